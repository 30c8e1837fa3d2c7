# yaml-language-server: $schema=scenario.schema.json
name: a member who announces a group's old key again leaks only until it is removed itself
peers: [alice, bob, mallory]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: mallory, link: link }
  - settle
  - group: { on: alice, name: side, members: [bob, mallory] }
  - send: { on: alice, group: side, text: for all three }
  - settle
  - remove: { on: alice, group: side, user: bob }
  - settle
  - reannounce: { on: mallory, group: side }
  - settle
  # Bob may read this one, as he could anything that Mallory chose to copy for him.
  - send: { on: alice, group: side, text: while Mallory is in }
  - settle
  - remove: { on: alice, group: side, user: mallory }
  - send: { on: alice, group: side, text: for Alice alone }
  - settle
  - expect: { on: [bob, mallory], lacks: [for Alice alone] }
