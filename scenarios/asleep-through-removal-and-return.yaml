# yaml-language-server: $schema=scenario.schema.json
name: one who sleeps through its removal, a delete and its return drops what was deleted
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - group: { on: alice, name: side, members: [bob], history: none }
  - send: { on: alice, group: side, text: The code is 4711, as: slip }
  - settle
  - sleep: bob
  - remove: { on: alice, group: side, user: bob }
  - delete: { on: alice, event: slip }
  - settle
  - add: { on: alice, group: side, user: bob }
  - settle
  - start: bob
  - settle
  - expect: { on: bob, lacks: The code is 4711 }
