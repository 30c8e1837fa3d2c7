# yaml-language-server: $schema=scenario.schema.json
name: a removed member's late message stays, and its backdated one does not
peers: [alice, bob, carol, dave]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - snapshot: { on: bob, as: before }
  - partition: [[alice], [bob, carol]]
  - remove: { on: alice, user: bob }
  - send: { on: bob, text: late }
  # Nobody can tell this from a late one, since Carol has not heard.
  - backdate: { at: before, to: carol, send: { on: bob, text: to one who had not heard } }
  - settle
  - heal
  - settle
  - backdate: { at: before, send: { on: bob, text: sent directly } }
  - settle
  - expect: { on: [alice, carol], hidden: [], lacks: sent directly, dropped: { not_member: { min: 1 } } }
  - backdate: { at: before, via: carol, send: { on: bob, text: sent by an accomplice } }
  - invite: { on: alice, as: for dave }
  - join: { on: dave, link: for dave }
  - settle
  - expect:
      { on: [alice, carol, dave], count: 2, sees: [late, to one who had not heard], hidden: sent by an accomplice }
