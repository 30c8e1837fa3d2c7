# yaml-language-server: $schema=scenario.schema.json
name: a peer with a full disk does not keep fetching what it cannot store, and catches up once it has room
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - partition: [[bob, alice], [alice, carol]]
  - disk: { on: bob, full: true }
  - send: { on: carol, text: backlog, count: 150 }
  - settle # The invariant "quiet" bounds what Alice sends to Bob.
  - expect: { on: bob, count: 0, warnings: [no_space] }
  - disk: { on: bob, full: false }
  - settle
  - expect: { on: bob, count: 150, warnings: [] }
