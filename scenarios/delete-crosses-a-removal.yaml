# yaml-language-server: $schema=scenario.schema.json
name: a delete that crosses its author's removal counts, once couriers have dropped the message on its word
seed: 0
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 3 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - join: { on: dave, link: link }
  - settle
  - group: { on: dave, name: side, members: [carol] }
  - send: { on: dave, group: side, text: The code is 4711, as: slip }
  - settle
  - sleep: carol
  - partition: [[alice], [bob, dave]]
  - delete: { on: dave, event: slip }
  - settle
  - remove: { on: alice, user: dave }
  - heal
  - settle
  - start: carol
  - settle
  - expect: { on: carol, lacks: The code is 4711, late: {} }
