# yaml-language-server: $schema=scenario.schema.json
name: two removals at once both hold, and neither target reads what is written once they have met
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 3 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - join: { on: dave, link: link }
  - settle
  - role: { on: alice, user: bob, grant: admin }
  - settle
  # Each remover seals its new key to the other's target, so neither key will do afterwards.
  - partition: [[alice, dave], [bob, carol]]
  - remove: { on: alice, user: carol }
  - remove: { on: bob, user: dave }
  - send: { on: alice, text: without Carol }
  - send: { on: bob, text: without Dave }
  - settle
  - expect: { on: dave, state: ready, sees: without Carol }
  - expect: { on: carol, state: ready, sees: without Dave }
  - partition: [[alice, bob]]
  - settle
  - send: { on: alice, text: from Alice to Bob alone }
  - send: { on: bob, text: from Bob to Alice alone }
  - heal
  - settle
  - expect: { on: [alice, bob], members: [alice, bob], skipped: [], count: 4 }
  - expect: { on: [carol, dave], state: removed, count: 1 }
