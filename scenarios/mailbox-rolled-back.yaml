# yaml-language-server: $schema=scenario.schema.json
name: a mailbox that is rolled back to before a removal is noticed, filled again, and shuts the removed out again
peers: [alice, bob, carol]
mailboxes: [box]
steps:
  - create: { on: alice, network: team }
  - mailbox: { on: alice, add: box }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - snapshot: { on: box, as: before }
  - partition: [[alice, box], [carol, box]]
  - remove: { on: alice, user: bob }
  - send: { on: alice, text: after }
  - settle
  # Carol is no admin, but has kept the later roster.
  - partition: [[carol, box]]
  - restore: { on: box, from: before }
  - settle
  - expect: { on: carol, warnings: [log_shrunk, mailbox_rolled_back], mailboxes: { box: in_sync } }
  - partition: [[bob, box]]
  - settle
  - expect: { on: bob, mailboxes: { box: shut_out }, lacks: after, shut: after }
