# yaml-language-server: $schema=scenario.schema.json
name: a peer whose folder is rolled back says so, gets its own later events back, and writes on
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - settle
  - send: { on: bob, text: before the copy }
  - snapshot: { on: bob, as: backup }
  # In these days Bob publishes prekeys, and keys change, that his copy knows nothing of.
  - jump: 2d
  - settle
  - rotate: { on: alice }
  - send: { on: bob, text: after the copy }
  - send: { on: alice, text: under a later key }
  - settle
  - jump: 2d
  - settle
  - partition: []
  - restore: { on: bob, from: backup }
  - expect: { on: bob, sees: [before the copy], count: 1 }
  - send: { on: bob, text: after the rollback }
  - heal
  - settle
  - expect:
      on: [alice, bob]
      count: 4
      sees: [before the copy, after the copy, under a later key, after the rollback]
  - expect: { on: bob, warnings: [rolled_back] }
  - expect: { on: alice, warnings: [log_shrunk], devices: { bob: 1 } }
