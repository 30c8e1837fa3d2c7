# yaml-language-server: $schema=scenario.schema.json
name: a joiner waits while all are offline, across a restart, and gets in through whoever returns
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: first }
  - join: { on: bob, link: first }
  - invite: { on: alice, as: second }
  - send: { on: alice, text: before the holidays }
  - settle
  - stop: [alice, bob]
  - join: { on: carol, link: second }
  - wait: 5m
  - expect: { on: carol, state: joining, reason: unreachable }
  - send: { on: carol, text: too early, fails: not_ready }
  - stop: carol
  - jump: 2d
  - start: carol
  - wait: 5m
  - expect: { on: carol, state: joining }
  # Alice, who made the link, stays away.
  - start: bob
  - until: { on: carol, state: ready, within: 1m }
  - settle
  - expect: { on: [bob, carol], members: [alice, bob, carol], sees: [before the holidays] }
