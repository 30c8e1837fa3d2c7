# yaml-language-server: $schema=scenario.schema.json
name: a delete that travels only through a mailbox leaves no key that opens the old copies
peers: [alice, bob]
mailboxes: [box]
steps:
  - create: { on: alice, network: team }
  - mailbox: { on: alice, add: box }
  - invite: { on: alice, as: link }
  - join: { on: bob, link: link }
  - settle
  - partition: [[alice, box], [bob, box]]
  - send: { on: alice, text: regretted, as: mistake }
  - send: { on: alice, text: kept }
  - settle
  - expect: { on: bob, opens: [regretted, kept] }
  - snapshot: { on: box, as: with-the-mistake }
  - stop: bob
  - delete: { on: alice, event: mistake }
  - settle
  - purge: { on: alice }
  - settle
  - stop: alice
  - start: bob
  - settle
  - purge: { on: bob }
  # The mailbox then offers the deleted event, and its key, again.
  - restore: { on: box, from: with-the-mistake }
  - start: alice
  - settle
  - expect: { on: [alice, bob], sees: kept, lacks: regretted, shut: regretted, opens: kept }
