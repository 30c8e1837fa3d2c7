# yaml-language-server: $schema=scenario.schema.json
name: one who joins during a rotation reads what is under the new key, and does not write under the old
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - invite: { on: alice, as: for dave }
  - send: { on: alice, text: under the first key }
  - settle
  - partition: [[alice], [bob, dave]]
  - remove: { on: alice, user: carol }
  - send: { on: alice, text: under a key that was not sealed to Dave }
  - join: { on: dave, link: for dave }
  - settle
  - expect: { on: dave, members: [alice, bob, carol, dave], count: 1 }
  - heal
  - settle
  - send: { on: dave, text: from Dave }
  - settle
  - expect: { on: [alice, bob, dave], members: [alice, bob, dave], count: 3, unreadable: 0, warnings: [] }
  - expect: { on: carol, state: removed, count: 1 }
