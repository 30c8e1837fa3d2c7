# yaml-language-server: $schema=scenario.schema.json
name: one who hears of a retire just before it hears that it is out of the group drops what was deleted
seed: 1200
peers: [alice, bob, carol, dave]
mailboxes: [box]
steps:
  - create: { on: alice, network: Our network, recovery: code of alice }
  - mailbox: { on: alice, add: box }
  - invite: { on: alice, as: link, uses: 3 }
  - join: { on: bob, link: link, recovery: code of bob }
  - join: { on: carol, link: link, recovery: code of carol }
  - join: { on: dave, link: link, recovery: code of dave }
  - wait: 4s
  - group: { on: dave, name: Group no. 1, members: [alice, bob, carol], history: full, fails: maybe }
  - wait: 500ms
  - send: { on: bob, fails: maybe, text: Message no. 3, as: event no. 2 }
  - send: { on: carol, group: Group no. 1, fails: maybe, text: Message no. 5, as: event no. 4 }
  - wait: 500ms
  - stop: alice
  - upload: { on: bob, group: Group no. 1, fails: maybe, name: File no. 6 }
  - send: { on: bob, group: Group no. 1, fails: maybe, text: Message no. 8, as: event no. 7 }
  - upload: { on: bob, group: Group no. 1, fails: maybe, name: File no. 9, size: 524289 }
  - wait: 4s
  - role: { catch_up: true, on: dave, group: Group no. 1, fails: maybe, user: bob, grant: muted }
  - send: { on: dave, group: Group no. 1, fails: maybe, text: Message no. 11, as: event no. 10 }
  - wait: 300ms
  - slot: { on: carol, group: Group no. 1, fails: maybe, key: mood, value: Value no. 12 }
  - send: { on: carol, group: Group no. 1, fails: maybe, text: Message no. 14, as: event no. 13 }
  - upload: { on: carol, group: Group no. 1, fails: maybe, name: File no. 15 }
  - wait: 30ms
  - remove: { catch_up: true, on: dave, group: Group no. 1, fails: maybe, user: carol }
  - send: { on: dave, group: Group no. 1, fails: maybe, text: Message no. 17, as: event no. 16 }
  - wait: 30ms
  - delete: { on: bob, event: File no. 9, fails: maybe }
  - wait: 30ms
  - jump: 3h
  - remove: { catch_up: true, on: dave, group: Group no. 1, fails: maybe, user: bob }
  - send: { on: dave, group: Group no. 1, fails: maybe, text: Message no. 19, as: event no. 18 }
  - wait: 4s
  - start: [alice]
  - wait: 12s
  - send: { on: alice, group: Group no. 1, fails: maybe, text: Message no. 21, as: event no. 20 }
  - send: { on: bob, fails: maybe, text: Message no. 23, as: event no. 22 }
  - settle
