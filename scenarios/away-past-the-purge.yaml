# yaml-language-server: $schema=scenario.schema.json
name: a peer that was away past the purge brings nothing back, and loses nothing that it wrote
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - until: { on: bob, state: ready }
  - send: { on: bob, text: Regretted, as: regret }
  - send: { on: alice, text: Kept }
  - wait: 5s
  - partition: [[alice], [bob]]
  - send: { on: bob, text: Written while away }
  - edit: { on: bob, event: regret, text: Regretted and edited }
  - delete: { on: alice, event: regret }
  - jump: 25h
  - wait: 15s
  - expect: { on: alice, purging: 0, shut: Regretted }
  - heal
  - settle
  - expect: { on: [alice, bob], count: 2, sees: [Kept, Written while away] }
  - jump: 25h
  - settle
  - expect: { on: [alice, bob], count: 2, shut: [Regretted, Regretted and edited] }
