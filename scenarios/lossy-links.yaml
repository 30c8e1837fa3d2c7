# yaml-language-server: $schema=scenario.schema.json
name: peers join and converge while a fifth of all frames are lost
peers: [alice, bob, carol]
links: { latency: 40ms, jitter: 30ms, loss: 0.2 }
steps:
  - create: { on: alice, network: team }
  - send: { on: alice, text: history, count: 50 }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - until: { on: [bob, carol], state: ready, within: 10m }
  - send: { on: bob, text: from bob, count: 20 }
  - wait: 100ms
  - send: { on: carol, text: from carol, count: 20 }
  - settle
  - expect: { on: [alice, bob, carol], members: [alice, bob, carol], count: 90 }
