# yaml-language-server: $schema=scenario.schema.json
name: a user whose removal from the network is overturned reads what its group wrote meanwhile, once released
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - role: { on: alice, user: bob, grant: admin }
  - group: { on: alice, name: side, members: [bob, carol] }
  - settle
  - partition: [[alice, carol], [bob]]
  - role: { on: alice, user: bob, revoke: admin }
  - remove: { on: bob, user: carol }
  - send: { on: bob, group: side, text: while Carol was out }
  - heal
  - settle
  - expect: { on: carol, lacks: while Carol was out }
  - release: { on: alice, user: carol }
  - settle
  - expect: { on: [alice, bob, carol], group: side, members: [alice, bob, carol], sees: while Carol was out }
