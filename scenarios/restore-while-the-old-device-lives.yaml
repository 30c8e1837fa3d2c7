# yaml-language-server: $schema=scenario.schema.json
name: a backup is restored while the old device lives, and what was deleted since does not come back
peers: [alice, bob, spare]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - until: { on: bob, state: ready }
  - send: { on: bob, text: Deleted after the backup, as: gone }
  - send: { on: alice, text: In the backup }
  - until: { on: bob, count: 2 }
  - backup: { on: bob, as: monday }
  - delete: { on: bob, event: gone }
  - purge: { on: bob }
  - send: { on: bob, text: After the backup }
  - revive: { on: spare, from: monday }
  # Deletion cannot reach a backup.
  - expect: { on: spare, state: ready, sees: Deleted after the backup }
  - send: { on: spare, text: From the new device }
  - send: { on: bob, text: From the old device }
  - settle
  - expect:
      on: [alice, bob, spare]
      count: 4
      lacks: Deleted after the backup
      devices: { bob: 2 }
      authors: { From the new device: bob, From the old device: bob }
  - expect: { on: bob, warnings: backup_restored }
  - purge: { on: spare }
  - expect: { on: spare, count: 4, shut: Deleted after the backup }
