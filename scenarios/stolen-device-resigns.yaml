# yaml-language-server: $schema=scenario.schema.json
name: a stolen younger device takes its user out of the network, and the older one undoes that
peers: [alice, phone, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link }
  - invite: { on: alice, as: device link, device: true }
  - join: { on: bob, link: link }
  - join: { on: phone, link: device link }
  - settle
  - partition: [[phone, bob]]
  - unlink: { on: alice, device: phone }
  - remove: { on: phone, user: alice }
  - settle
  - heal
  - settle
  - expect: { on: [alice, bob], members: [alice, bob], devices: { alice: 1 } }
