# yaml-language-server: $schema=scenario.schema.json
# Each link has one use, so a step that was repeated as a second use would leave its joiner refused.
name: joining survives a crash after every transaction, of the joiner, of the admitter and of both
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - send: { on: alice, text: from the start }
  - invite: { on: alice, as: for bob }
  - invite: { on: alice, as: for carol }
  - invite: { on: alice, as: for dave }

  - crash: { on: bob, after: 1, restart: 200ms, times: 1000 }
  - join: { on: bob, link: for bob }
  - settle
  - expect: { on: bob, state: ready, crashes: { min: 3, max: 999 } }
  - start: bob
  - stop: bob

  - crash: { on: alice, after: 1, restart: 200ms, times: 1000 }
  - join: { on: carol, link: for carol }
  - settle
  - expect: { on: carol, state: ready }
  - expect: { on: alice, crashes: { min: 2, max: 999 } }
  - stop: carol

  - crash: { on: dave, after: 1, restart: 300ms, times: 1000 }
  - join: { on: dave, link: for dave }
  - settle
  - expect: { on: dave, state: ready, crashes: { min: 3, max: 999 } }

  - start: [alice, bob, carol, dave]
  - send: { on: dave, text: made it }
  - settle
  - expect:
      on: [alice, bob, carol, dave]
      members: [alice, bob, carol, dave]
      devices: { bob: 1, carol: 1, dave: 1 }
      sees: [from the start, made it]
