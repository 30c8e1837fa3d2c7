# yaml-language-server: $schema=scenario.schema.json
name: a restored laptop that is removed holds no later key, though the lost device that it came from is still a member
peers: [alice, carol, laptop]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - join: { on: carol, link: link }
  - settle
  - backup: { on: carol, as: copy }
  - crash: carol
  - revive: { on: laptop, from: copy }
  - settle
  - unlink: { on: laptop, device: laptop }
  - settle
  - send: { on: alice, text: Afterwards }
  - settle
  - expect: { on: laptop, state: removed, lacks: Afterwards }
