# yaml-language-server: $schema=scenario.schema.json
name: a clock a year ahead destroys nothing for the others, though all their records pass through it
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - send: { on: alice, text: For a week, ttl: 7d }
  - send: { on: alice, text: Deleted this week, ttl: 7d, as: gone }
  - send: { on: alice, text: For good }
  - until: { on: [bob, carol], count: 3 }
  - delete: { on: alice, event: gone }
  - wait: 1s
  - skew: { on: bob, by: 365d }
  - partition: [[alice, bob], [bob, carol]]
  - purge: { on: bob }
  - wait: 30s
  - heal
  - settle
  - expect: { on: bob, count: 1, shut: For a week }
  - expect: { on: [alice, carol], count: 2, sees: [For a week, For good], purging: 1 }
  - jump: 25h
  - skew: { on: bob, by: -365d }
  - settle
  - expect: { on: [alice, bob, carol], count: 2, sees: For a week, shut: Deleted this week }
