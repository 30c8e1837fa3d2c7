# yaml-language-server: $schema=scenario.schema.json
name: a key is repaired between two peers who are never online together
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - group: { on: alice, name: side, members: [carol] }
  - settle
  # Carol's folder goes back to before her latest prekey, to which Alice then seals.
  - snapshot: { on: carol, as: backup }
  - jump: 1d
  - settle
  - partition: [[alice, bob]]
  - restore: { on: carol, from: backup }
  - rotate: { on: alice, group: side }
  - send: { on: alice, group: side, text: for Carol }
  - settle
  - partition: [[carol, bob]]
  - settle
  - expect: { on: carol, count: 0, warnings: [rolled_back, keys_missing] }
  - partition: [[alice, bob]]
  - settle
  - partition: [[carol, bob]]
  - settle
  - expect: { on: carol, sees: for Carol, warnings: [rolled_back] }
  - expect: { on: bob, count: 0, groups: [] }
