# yaml-language-server: $schema=scenario.schema.json
name: a stolen device is removed by an older one, and cannot strike back at any heads
peers: [alice, phone, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 1 }
  - join: { on: bob, link: link }
  - settle
  - invite: { on: alice, as: device link, device: true }
  - join: { on: phone, link: device link }
  - settle
  - snapshot: { on: phone, as: loot }
  - partition: [[alice], [phone, bob]]
  - unlink: { on: alice, device: phone }
  - unlink: { on: phone, device: alice, fails: true }
  # The thief acts with the owner's rank, and Bob believes it for a while.
  - role: { on: phone, user: bob, transfer: owner }
  - settle
  - expect: { on: bob, traits: { bob: owner } }
  - heal
  - settle
  - backdate: { at: loot, via: bob, remove: { on: phone, user: bob } }
  - backdate: { at: loot, via: bob, send: { on: phone, text: from the thief } }
  - send: { on: alice, text: after the theft }
  - settle
  - expect:
      on: [alice, bob]
      traits: { alice: [owner, admin], bob: [] }
      devices: { alice: 1 }
      skipped: [change, change]
      sees: after the theft
      hidden: from the thief
  - expect: { on: phone, state: removed, lacks: after the theft }
