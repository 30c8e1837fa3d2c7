# yaml-language-server: $schema=scenario.schema.json
name: a joiner after three rekeys reads what is left, and gets no key to the rest
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - send: { on: alice, text: First, as: first }
  - send: { on: alice, text: Second, as: second }
  - send: { on: alice, text: Third, as: third }
  - send: { on: alice, text: Kept, count: 20 }
  - delete: { on: alice, event: first }
  - purge: { on: alice }
  - delete: { on: alice, event: second }
  - purge: { on: alice }
  - delete: { on: alice, event: third }
  - purge: { on: alice }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - settle
  - expect: { on: bob, count: 20, unreadable: 0, purging: 0, warnings: [], shut: [First, Second, Third] }
