# yaml-language-server: $schema=scenario.schema.json
name: handshakes for two networks at once do not choke a slow link
seed: 1755
peers: [alice, bob]
links: { bandwidth: 8000 }
steps:
  - create: { on: alice, network: work }
  - invite: { on: alice, as: work link }
  - create: { on: alice, network: home }
  - invite: { on: alice, network: home, as: home link }
  - join: { on: bob, link: work link }
  - join: { on: bob, link: home link }
  - settle
  - expect: { on: bob, network: work, state: ready }
  - expect: { on: bob, network: home, state: ready }
