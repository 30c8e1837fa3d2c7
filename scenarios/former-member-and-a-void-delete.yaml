# yaml-language-server: $schema=scenario.schema.json
name: a delete that a removal overtook does not have the removed one dirty key after key
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - wait: 5s
  - group: { on: alice, name: two, members: [bob] }
  - wait: 2s
  - send: { on: bob, group: two, text: Stays after all, as: target }
  - until: { on: alice, count: 1 }
  - delete: { on: bob, event: target }
  - remove: { on: alice, group: two, user: bob }
  - wait: 30s
  - purge: { on: bob }
  - jump: 25h
  - wait: 30s
  - jump: 25h
  - settle
  - expect: { on: alice, sees: Stays after all, purging: 0 }
  - expect: { on: bob, purging: 0 }
