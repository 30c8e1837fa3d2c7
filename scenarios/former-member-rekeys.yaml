# yaml-language-server: $schema=scenario.schema.json
name: one who has left a group, and cannot read its deletes, does not list a deleted message under key after key
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - wait: 5s
  - group: { on: alice, name: two, members: [bob] }
  - send: { on: alice, group: two, text: Regretted, as: regret }
  - send: { on: alice, group: two, text: Kept }
  - until: { on: bob, count: 2 }
  - remove: { on: alice, group: two, user: bob }
  - delete: { on: alice, event: regret }
  - wait: 30s
  - jump: 25h
  - wait: 30s
  - jump: 25h
  - settle
  - expect: { on: [alice, bob], sees: Kept, purging: 0, shut: Regretted }
