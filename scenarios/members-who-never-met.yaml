# yaml-language-server: $schema=scenario.schema.json
name: two members who have never heard of each other sync, with those who admitted them gone
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team, policy: chat }
  - invite: { on: alice, as: for bob }
  - join: { on: bob, link: for bob }
  - settle
  - partition: [[alice, carol], [bob, dave]]
  - invite: { on: alice, as: for carol }
  - invite: { on: bob, as: for dave }
  - join: { on: carol, link: for carol }
  - join: { on: dave, link: for dave }
  - settle
  - send: { on: carol, text: hello from one side }
  - send: { on: dave, text: hello from the other }
  - expect: { on: carol, members: [alice, bob, carol] }
  - expect: { on: dave, members: [alice, bob, dave] }
  - stop: [alice, bob]
  - heal
  - settle
  - expect: { on: [carol, dave], members: [alice, bob, carol, dave], sees: [hello from one side, hello from the other] }
