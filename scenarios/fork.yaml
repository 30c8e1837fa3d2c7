# yaml-language-server: $schema=scenario.schema.json
name: an admin tells each side of a partition another story, and all end with one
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
  - partition: [[bob, carol], [alice, dave]]
  - snapshot: { on: bob, as: now }
  - backdate: { at: now, to: carol, role: { on: bob, user: dave, grant: muted } }
  - backdate: { at: now, via: dave, role: { on: bob, user: carol, grant: muted } }
  - settle
  - expect: { on: carol, traits: { carol: [], dave: muted } }
  - expect: { on: alice, traits: { carol: muted, dave: [] } }
  - heal
  - settle
  - expect: { on: [alice, bob, carol, dave], traits: { carol: muted, dave: muted } }
