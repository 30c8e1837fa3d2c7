# yaml-language-server: $schema=scenario.schema.json
name: two who are never online together join and talk through a mailbox
peers: [alice, bob]
mailboxes: [box]
steps:
  - stop: bob
  - create: { on: alice, network: team }
  - mailbox: { on: alice, add: box }
  - until: { on: alice, mailboxes: { box: in_sync } }
  - invite: { on: alice, as: link }
  - send: { on: alice, text: welcome }
  - settle
  - stop: alice
  - start: bob
  - join: { on: bob, link: link }
  - until: { on: bob, reason: at_mailbox }
  - stop: bob
  - crash: box
  - start: [box, alice]
  - until: { on: alice, members: [alice, bob] }
  - settle
  - stop: alice
  - jump: 2d
  - start: bob
  - until: { on: bob, state: ready, sees: welcome }
  - send: { on: bob, text: thanks }
  - settle
  - stop: bob
  - start: alice
  - settle
  - expect: { on: alice, order: [welcome, thanks], neighbours: [], warnings: [] }
