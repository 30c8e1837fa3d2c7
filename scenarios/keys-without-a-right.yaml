# yaml-language-server: $schema=scenario.schema.json
name: keys that are planted, announced again or asked for give the dishonest nothing to read
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 3 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - join: { on: dave, link: link }
  - settle
  - group: { on: alice, name: board, history: none }
  - send: { on: alice, group: board, text: before Carol }
  - add: { on: alice, user: carol, group: board }
  - settle
  - snapshot: { on: bob, as: before }
  - remove: { on: alice, user: bob }
  - send: { on: alice, text: after Bob }
  - settle
  # Bob is out of the network, Dave is outside the group, and Carol is new to it.
  - backdate: { at: before, via: dave, rotate: { on: bob } }
  - reannounce: { on: bob, at: before, via: dave }
  - pry: { on: bob, at: before, via: dave }
  - pry: { on: dave }
  - reannounce: { on: carol, group: board }
  - pry: { on: carol }
  - settle
  - send: { on: alice, text: after the tricks }
  - send: { on: alice, group: board, text: with Carol }
  - settle
  # Whether the keys that they were sent open anything is for the invariant "exclusion" to say.
  - expect: { on: bob, count: 0 }
  - expect: { on: dave, count: 2, groups: [] }
  - expect: { on: carol, count: 3, lacks: before Carol }
