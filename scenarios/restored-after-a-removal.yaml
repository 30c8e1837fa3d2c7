# yaml-language-server: $schema=scenario.schema.json
name: a laptop restored from the backup of a user who has been removed learns of that
peers: [alice, carol, laptop]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: carol, link: link }
  - settle
  - backup: { on: carol, as: copy }
  - remove: { on: alice, user: carol }
  - settle
  - revive: { on: laptop, from: copy }
  - settle
  - expect: { on: laptop, state: removed }
