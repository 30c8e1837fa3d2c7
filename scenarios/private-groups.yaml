# yaml-language-server: $schema=scenario.schema.json
name: a courier carries private groups unread, and a newcomer gets the past only where history is full
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - partition: [[alice, bob], [bob, carol]]
  - group: { on: alice, name: archive, history: full }
  - group: { on: alice, name: board, history: none }
  - send: { on: alice, group: archive, text: old in the archive }
  - send: { on: alice, group: board, text: old on the board }
  - settle
  - expect: { on: carol, groups: [], count: 0 }
  - add: { on: alice, user: carol, group: archive }
  - add: { on: alice, user: carol, group: board }
  - send: { on: alice, group: board, text: new on the board }
  - settle
  - send: { on: carol, group: archive, text: an answer }
  - settle
  - expect: { on: carol, groups: [archive, board], count: 3, lacks: old on the board, unreadable: 1 }
  - remove: { on: alice, user: carol, group: archive }
  - send: { on: alice, group: archive, text: without Carol }
  - settle
  - expect: { on: alice, count: 5, sees: an answer }
  - expect: { on: carol, state: ready, groups: [board], count: 3 }
  - expect: { on: bob, groups: [], count: 0, unreadable: { min: 5 } }
