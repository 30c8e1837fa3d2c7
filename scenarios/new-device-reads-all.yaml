# yaml-language-server: $schema=scenario.schema.json
name: a new device reads all its user's groups, across rotations
peers: [alice, bob, carol, phone]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - group: { on: alice, name: archive, members: [bob, carol] }
  - group: { on: alice, name: board, members: [carol], history: none }
  - direct: { on: alice, user: bob }
  - send: { on: alice, group: board, text: before Bob was on the board }
  - add: { on: alice, user: bob, group: board }
  - send: { on: alice, text: main 1 }
  - send: { on: alice, group: archive, text: archive 1 }
  - send: { on: alice, group: board, text: board 1 }
  - send: { on: alice, group: "@bob", text: direct 1 }
  - settle
  # Keys change by a removal, on demand and with age.
  - remove: { on: alice, user: carol }
  - send: { on: alice, text: main 2 }
  - send: { on: alice, group: board, text: board 2 }
  - rotate: { on: alice, group: archive }
  - send: { on: alice, group: archive, text: archive 2 }
  - settle
  - jump: 2d
  - send: { on: alice, group: "@bob", text: direct 2 }
  - invite: { on: bob, as: device link, device: true }
  - settle
  - stop: bob
  - join: { on: phone, link: device link }
  - settle
  - expect:
      on: phone
      groups: [archive, board, "@alice"]
      count: 8
      sees: [main 1, main 2, archive 1, archive 2, board 1, board 2, direct 1, direct 2]
      warnings: []
