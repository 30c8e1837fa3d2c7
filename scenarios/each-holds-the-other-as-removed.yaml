# yaml-language-server: $schema=scenario.schema.json
name: two who each hold the other as removed meet all the same, and the one who had left learns of it
seed: 1293
peers: [alice, bob, carol]
steps:
  - create: { on: carol, network: team, policy: chat }
  - invite: { on: carol, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: alice, link: link }
  - wait: 2s
  - role: { on: carol, user: alice, grant: admin }
  - remove: { on: carol, user: carol }
  - wait: 17s
  - snapshot: { on: alice, as: before leaving }
  - remove: { on: alice, user: alice }
  - restore: { on: alice, from: before leaving }
  - remove: { on: alice, user: bob }
  - settle
  - expect: { on: alice, state: removed }
