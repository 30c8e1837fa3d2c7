# yaml-language-server: $schema=scenario.schema.json
name: an admin is removed while removing someone, who reads all once another admin releases him
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 3 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - join: { on: dave, link: link }
  - settle
  - role: { on: alice, user: bob, grant: admin }
  - settle
  - partition: [[alice], [bob, carol, dave]]
  - remove: { on: alice, user: bob }
  - remove: { on: bob, user: dave }
  - settle
  - send: { on: carol, text: while Dave was out }
  - settle
  - expect: { on: carol, members: [alice, bob, carol] }
  - expect: { on: dave, state: removed, count: 0 }
  - heal
  - settle
  - send: { on: carol, text: with Dave back }
  - settle
  - expect: { on: [alice, carol], held: dave }
  - expect: { on: dave, count: 0, warnings: keys_withheld }
  - release: { on: alice, user: dave }
  - settle
  - expect:
      on: [alice, carol, dave]
      state: ready
      members: [alice, carol, dave]
      held: []
      skipped: [change]
      sees: [while Dave was out, with Dave back]
  - expect: { on: bob, state: removed, lacks: with Dave back }
