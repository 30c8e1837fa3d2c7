# yaml-language-server: $schema=scenario.schema.json
name: one link is used on both sides of a partition, and the second user waits for approval
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 1 }
  - join: { on: bob, link: link }
  - settle
  - invite: { on: alice, as: single }
  - settle
  - partition: [[alice, carol], [bob, dave]]
  - join: { on: carol, link: single }
  - join: { on: dave, link: single }
  - settle
  - expect: { on: [carol, dave], state: ready }
  - heal
  - settle
  # The owner's admission comes first in the replay.
  - expect: { on: [alice, bob, carol], members: [alice, bob, carol] }
  - send: { on: bob, text: while Dave waits }
  - settle
  - expect: { on: dave, state: pending, count: 0 }
  - approve: { on: alice, user: dave }
  - settle
  - expect: { on: [alice, bob, carol, dave], state: ready, members: [alice, bob, carol, dave], sees: while Dave waits }
