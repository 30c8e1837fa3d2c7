# yaml-language-server: $schema=scenario.schema.json
name: a message leaves view when it expires, and its key goes once its day and the grace period are over
peers: [alice, bob]
steps:
  - grace: { on: bob, period: 1h }
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - send: { on: alice, text: For an hour, ttl: 1h, as: brief }
  - send: { on: alice, text: For a week, ttl: 7d }
  - edit: { on: alice, event: brief, text: For what is left of the hour }
  - until: { on: bob, sees: [For what is left of the hour, For a week] }
  - jump: 1h
  - expect: { on: [alice, bob], count: 1, opens: For an hour }
  # A world begins at noon.
  - jump: 13h
  - settle
  - expect: { on: alice, purging: 1, opens: For an hour }
  - expect: { on: bob, purging: 0, shut: [For an hour, For what is left of the hour], sees: For a week }
