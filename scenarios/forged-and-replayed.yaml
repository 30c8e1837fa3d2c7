# yaml-language-server: $schema=scenario.schema.json
name: forged authors and replayed records and frames change nothing
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - send: { on: alice, text: said once }
  - forge: { on: bob, as: alice, text: not from Alice, remove: carol }
  - settle
  - expect: { on: [alice, carol], dropped: { bad_signature: 2 } }
  - replay: { on: bob }
  - settle
  - expect:
      on: [alice, carol]
      members: [alice, bob, carol]
      count: 1
      hidden: []
      dropped: { replayed: { min: 1 }, undecryptable_record: { min: 1 } }
