# yaml-language-server: $schema=scenario.schema.json
name: a peer that slept for days catches up soon after it wakes
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - settle
  - send: { on: bob, text: as the lid closed }
  - sleep: bob
  - jump: 3d
  - send: { on: alice, text: while bob slept }
  - settle
  - expect: { on: alice, neighbours: [], count: 1 }
  - wake: bob
  - until: { on: [alice, bob], sees: [as the lid closed, while bob slept], within: 30s }
