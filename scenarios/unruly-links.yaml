# yaml-language-server: $schema=scenario.schema.json
name: frames that are repeated, reordered and cut off on a slow link show each message once
peers: [alice, bob, carol]
links: { duplicate: 0.3, reorder: 0.3, bandwidth: 20000 }
steps:
  - create: { on: alice, network: team }
  - send: { on: alice, text: history, count: 300 }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - wait: 1s
  - disconnect: alice
  - wait: 4s
  - expect: { on: bob, count: { max: 299 } }
  - disconnect: [bob, carol]
  - settle
  - expect: { on: [alice, bob, carol], count: 300, order: [history 1, history 2, history 300] }
