# yaml-language-server: $schema=scenario.schema.json
name: a peer with a full disk refuses writes, stays quiet, and catches up once there is room
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - send: { on: alice, text: while there was room }
  - settle
  - disk: { on: bob, full: true }
  - send: { on: bob, text: does not fit, fails: no_space }
  - send: { on: alice, text: has to wait }
  - settle
  - expect: { on: bob, sees: [while there was room], count: 1, neighbours: [] }
  - disk: { on: bob, full: false }
  - send: { on: bob, text: fits again }
  - settle
  - expect: { on: [alice, bob], count: 3, sees: [has to wait, fits again], lacks: [does not fit] }
