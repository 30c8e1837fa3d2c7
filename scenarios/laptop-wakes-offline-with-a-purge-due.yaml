# yaml-language-server: $schema=scenario.schema.json
name: a purge that falls due with no network waits, and the mail at the mailbox stays readable
peers: [alice, bob]
mailboxes: [box]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - mailbox: { on: alice, add: box }
  - settle
  - send: { on: bob, text: Wrong window, as: slip }
  - settle
  # Nobody hears of this delete, so Alice goes on sealing to the prekey that Bob has to destroy.
  - partition: [[bob], [alice, box]]
  - delete: { on: bob, event: slip }
  - rotate: { on: alice }
  - send: { on: alice, text: The key is under the mat }
  - settle
  - stop: alice
  - jump: 3d
  - settle
  - expect: { on: bob, purging: 1 }
  - heal
  - settle
  - expect: { on: bob, sees: The key is under the mat, purging: 0, shut: Wrong window }
