# yaml-language-server: $schema=scenario.schema.json
name: nobody writes under a key that a removed member holds, though a member announces it anew
peers: [alice, bob, dave, mallory]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 3 }
  - join: { on: bob, link: link }
  - join: { on: dave, link: link }
  - join: { on: mallory, link: link }
  - settle
  - group: { on: alice, name: side, members: [bob, mallory] }
  - send: { on: alice, group: side, text: for all three }
  - settle
  - remove: { on: alice, group: side, user: bob }
  - settle
  - reannounce: { on: mallory, group: side }
  - settle
  - send: { on: alice, group: side, text: while Mallory is in }
  - add: { on: alice, group: side, user: dave }
  - settle
  - send: { on: dave, group: side, text: from a newcomer }
  - settle
  - expect: { on: bob, lacks: [while Mallory is in, from a newcomer] }
  - remove: { on: alice, group: side, user: mallory }
  - send: { on: alice, group: side, text: without Mallory }
  - settle
  - expect: { on: [bob, mallory], lacks: [without Mallory] }
