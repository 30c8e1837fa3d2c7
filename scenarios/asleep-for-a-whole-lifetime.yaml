# yaml-language-server: $schema=scenario.schema.json
name: a key that expired unseen can be had from an old prekey only until the next purge, or for 30 days
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - wait: 10s
  - sleep: [bob, carol]
  - send: { on: alice, text: Never seen, ttl: 1h }
  - jump: 3d
  - wake: [bob, carol]
  - wait: 30s
  - expect: { on: [bob, carol], count: 0, purging: 0, opens: Never seen }
  - purge: { on: bob }
  - expect: { on: [alice, bob], shut: Never seen }
  - jump: 31d
  - wait: 30s
  - expect: { on: carol, shut: Never seen }
