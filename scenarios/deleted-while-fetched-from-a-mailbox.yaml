# yaml-language-server: $schema=scenario.schema.json
# The purge makes each member take a fresh look at the records under the dirty key. So they all fetch the deleted message
# from the mailbox once more, and drop it in the middle of a pull. One of them must still tell the mailbox to forget it.
name: a mailbox forgets a message that is deleted and purged right after it was sent
seed: 8800026
peers: [carol, dave, erin]
mailboxes: [box]
steps:
  - create: { on: dave, network: team, policy: chat }
  - mailbox: { on: dave, add: box }
  - wait: 2s
  - invite: { on: dave, as: link, uses: 2 }
  - join: { on: erin, link: link }
  - join: { on: carol, link: link }
  - until: { on: [carol, dave, erin], members: [carol, dave, erin] }
  - group: { on: dave, name: side, members: [erin, carol], history: none }
  - until: { on: [carol, erin], groups: [side] }
  - wait: 3s
  - send: { on: carol, group: side, text: Lunch is at noon }
  - wait: 150ms
  - send: { on: carol, group: side, text: Meant for another window, as: slip }
  - until: { on: [dave, erin], sees: Meant for another window }
  - wait: 200ms
  - delete: { on: dave, event: slip }
  - purge: { on: dave }
  - settle
  - expect:
      { on: [carol, dave, erin], sees: Lunch is at noon, lacks: Meant for another window, mailboxes: { box: in_sync } }
