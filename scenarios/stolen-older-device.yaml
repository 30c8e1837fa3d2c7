# yaml-language-server: $schema=scenario.schema.json
name: a stolen first device removes a younger one, and is beaten by the recovery code
peers: [alice, phone, spare, bob]
steps:
  - create: { on: alice, network: team, recovery: code }
  - invite: { on: alice, as: link, uses: 1 }
  - join: { on: bob, link: link }
  - settle
  - invite: { on: alice, as: device link, device: true }
  - join: { on: phone, link: device link }
  - send: { on: alice, text: before the theft }
  - settle
  # From here on the thief has the device "alice".
  - unlink: { on: phone, device: alice, fails: true }
  - unlink: { on: alice, device: phone }
  - settle
  - expect: { on: phone, state: removed }
  - snapshot: { on: alice, as: loot }
  - partition: [[spare, bob]]
  - join: { on: spare, link: code }
  - settle
  - unlink: { on: spare, device: alice }
  - role: { on: alice, user: bob, grant: muted }
  - heal
  - settle
  - backdate: { at: loot, via: bob, role: { on: alice, user: bob, transfer: owner } }
  - send: { on: spare, text: after the recovery }
  - settle
  - expect:
      on: [spare, bob]
      state: ready
      traits: { alice: [owner, admin], bob: [] }
      devices: { alice: 1 }
      sees: [before the theft, after the recovery]
  - expect: { on: alice, state: removed, lacks: after the recovery }
