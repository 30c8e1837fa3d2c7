# yaml-language-server: $schema=scenario.schema.json
name: each side of a partition deletes and purges, and neither side's rekey brings the other's message back
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - until: { on: bob, state: ready }
  - send: { on: alice, text: Hers to delete, as: hers }
  - send: { on: bob, text: His to delete, as: his }
  - send: { on: alice, text: Kept by both }
  - wait: 5s
  - partition: [[alice], [bob]]
  - delete: { on: alice, event: hers }
  - delete: { on: bob, event: his }
  - purge: { on: alice }
  - expect: { on: alice, shut: Hers to delete, opens: His to delete }
  - purge: { on: bob }
  - heal
  - settle
  # Each rekey lists what the other side deleted, so the key that both derived is dirty in turn.
  - expect: { on: [alice, bob], count: 1, purging: 1, opens: [Hers to delete, His to delete] }
  - jump: 25h
  - settle
  - expect: { on: [alice, bob], sees: Kept by both, purging: 0, shut: [Hers to delete, His to delete] }
