# yaml-language-server: $schema=scenario.schema.json
name: a user who is added to a group while being removed from the network reads nothing that its remover writes there
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - group: { on: carol, name: side, members: [alice] }
  - settle
  - partition: [[alice], [bob, carol]]
  - remove: { on: alice, user: bob }
  - send: { on: alice, group: side, text: after Bob was removed }
  # Carol has not heard, and gives Bob every key that the group had.
  - add: { on: carol, user: bob, group: side }
  - settle
  - expect: { on: bob, groups: [side] }
  - heal
  - settle
  - expect: { on: [alice, carol], group: side, members: [alice, carol], sees: after Bob was removed }
