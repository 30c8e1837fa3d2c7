# yaml-language-server: $schema=scenario.schema.json
name: ten peers who each reach only the next join along the chain, and messages cross it both ways
peers: &all [p1, p2, p3, p4, p5, p6, p7, p8, p9, p10]
steps:
  - partition: [[p1, p2], [p2, p3], [p3, p4], [p4, p5], [p5, p6], [p6, p7], [p7, p8], [p8, p9], [p9, p10]]
  - create: { on: p1, network: team }
  - invite: { on: p1, as: link, uses: 9 }
  # Only p2 reaches the inviter. Each of the others has to wait until the one before it is a member.
  - join: { on: p2, link: link }
  - join: { on: p3, link: link }
  - join: { on: p4, link: link }
  - join: { on: p5, link: link }
  - join: { on: p6, link: link }
  - join: { on: p7, link: link }
  - join: { on: p8, link: link }
  - join: { on: p9, link: link }
  - join: { on: p10, link: link }
  - settle
  - expect: { on: *all, state: ready, members: *all }
  - expect: { on: p1, neighbours: [p2] }
  - expect: { on: p5, neighbours: [p4, p6] }
  - expect: { on: p10, neighbours: [p9] }
  - send: { on: p1, text: down the chain }
  - send: { on: p10, text: up the chain }
  # Pushed from hop to hop, they need less than one round of comparing.
  - wait: 2s
  - expect: { on: *all, sees: [down the chain, up the chain] }
