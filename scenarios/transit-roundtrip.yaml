# yaml-language-server: $schema=scenario.schema.json
name: a sealed request opens a channel, replies use its secret, and a new one replaces it
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - settle
  # Transit secrets live in memory only, so after a restart the two begin from nothing.
  - stop: [alice, bob]
  - start: [alice, bob]
  - until: { on: alice, neighbours: [bob], within: 30s }
  - expect: { on: alice, frames: { sealed: { min: 1 }, symmetric: { min: 3 } } }
  - settle
  - send: { on: alice, text: there }
  - wait: 1s
  - expect: { on: bob, sees: [there], frames: { sealed: 0, symmetric: { min: 1 } } }
  - send: { on: bob, text: and back }
  - wait: 1s
  - expect: { on: alice, sees: [and back], frames: { sealed: 0, symmetric: { min: 1 } } }
  - wait: 6m
  - expect: { on: alice, neighbours: [bob], frames: { sealed: { min: 1, max: 4 } } }
  - send: { on: alice, text: under the next secret }
  - wait: 1s
  - expect: { on: bob, sees: [under the next secret] }
