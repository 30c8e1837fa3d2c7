# yaml-language-server: $schema=scenario.schema.json
name: what a removed admin backdates changes no members, in main or in a group that it founded
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 3 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - join: { on: dave, link: link }
  - settle
  - role: { on: alice, user: bob, grant: admin }
  - group: { on: bob, name: side, members: [alice, carol] }
  - settle
  - snapshot: { on: bob, as: before }
  - remove: { on: alice, user: bob }
  - settle
  - backdate: { at: before, via: dave, remove: { on: bob, user: carol } }
  - backdate: { at: before, via: dave, remove: { on: bob, user: carol, group: side } }
  - backdate: { at: before, via: dave, add: { on: bob, user: dave, group: side } }
  - settle
  - send: { on: carol, group: side, text: not for Dave }
  - settle
  - expect: { on: [alice, carol, dave], members: [alice, carol, dave], skipped: [change] }
  - expect: { on: [alice, carol], group: side, members: [alice, carol], skipped: [change, change], sees: not for Dave }
  - expect: { on: dave, groups: [], count: 0 }
