# yaml-language-server: $schema=scenario.schema.json
name: a member's false delete, retire and rekey take nothing from those who can read
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - send: { on: alice, text: Inconvenient, as: target }
  - until: { on: [bob, carol], sees: Inconvenient }
  - falsify: { on: bob, event: target, as: delete }
  - falsify: { on: bob, event: target, as: rekey }
  - falsify: { on: bob, event: target, as: retire }
  - until: { on: [alice, carol], purging: { min: 1 } }
  - wait: 10s
  - jump: 25h
  - settle
  - expect: { on: [alice, carol], sees: Inconvenient, purging: 0 }
