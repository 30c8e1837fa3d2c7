# yaml-language-server: $schema=scenario.schema.json
name: two networks share a device and a LAN, and nothing crosses between them
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: work }
  - create: { on: carol, network: family }
  - invite: { on: alice, as: to work }
  - invite: { on: carol, as: to family }
  - join: { on: bob, link: to work }
  - join: { on: bob, link: to family }
  - settle
  - send: { on: alice, text: the report is due }
  - send: { on: carol, text: dinner is at six }
  - send: { on: bob, network: work, text: nearly done }
  - send: { on: bob, network: family, text: on my way }
  - settle
  - expect: { on: [alice, bob], network: work, members: [alice, bob], count: 2, sees: [the report is due, nearly done] }
  - expect: { on: [bob, carol], network: family, members: [bob, carol], count: 2, sees: [dinner is at six, on my way] }
  - expect: { on: alice, networks: [work], neighbours: [bob], unreadable: 0 }
  - expect: { on: carol, networks: [family], neighbours: [bob], unreadable: 0 }
  - expect: { on: bob, networks: [work, family] }
