# yaml-language-server: $schema=scenario.schema.json
name: one who was away learns from the old mailbox where the network has moved
peers: [alice, bob]
mailboxes: [old, new]
steps:
  - create: { on: alice, network: team }
  - mailbox: { on: alice, add: old }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - settle
  - mailbox: { on: bob, remove: old, fails: not_allowed }
  - stop: bob
  - mailbox: { on: alice, add: new, remove: old }
  - send: { on: alice, text: moved }
  - settle
  - stop: alice
  - start: bob
  - settle
  - expect: { on: bob, sees: moved, mailboxes: { new: in_sync } }
