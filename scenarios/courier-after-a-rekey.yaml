# yaml-language-server: $schema=scenario.schema.json
name: a courier drops what was deleted in a group that it cannot read, and delivers the rest after two rekeys
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - until: { on: [bob, carol], state: ready }
  - wait: 3s
  - group: { on: alice, name: two, members: [bob] }
  - wait: 5s
  - partition: [[alice, carol]]
  - send: { on: alice, group: two, text: First, as: first }
  - send: { on: alice, group: two, text: Second, as: second }
  - send: { on: alice, group: two, text: Delivered }
  - wait: 5s
  - delete: { on: alice, event: first }
  - purge: { on: alice }
  - wait: 5s
  - delete: { on: alice, event: second }
  - purge: { on: alice }
  - settle
  - expect: { on: carol, shut: [First, Second, Delivered] }
  - partition: [[bob, carol]]
  - settle
  - expect: { on: bob, count: 1, sees: Delivered }
  - purge: { on: bob }
  - expect: { on: bob, sees: Delivered, shut: [First, Second] }
