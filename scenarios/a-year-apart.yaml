# yaml-language-server: $schema=scenario.schema.json
name: members who were apart for a year sync, with clocks wrong in both directions
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - partition: []
  - skew: { on: alice, by: 900d }
  - skew: { on: bob, by: -900d }
  - jump: 180d
  - send: { on: alice, text: from the future }
  - send: { on: bob, text: from the past }
  - settle
  - jump: 185d
  - send: { on: carol, text: from the present }
  - settle
  - expect: { on: [alice, bob, carol], count: 1 }
  - heal
  - settle
  - expect: { on: [alice, bob, carol], sees: [from the future, from the past, from the present] }
  # By the clocks, Bob answers five years before Alice asks.
  - send: { on: alice, text: a question }
  - until: { on: bob, sees: [a question], within: 5s }
  - send: { on: bob, text: its answer }
  - settle
  - expect: { on: [alice, bob, carol], order: [a question, its answer] }
