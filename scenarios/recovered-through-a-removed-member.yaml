# yaml-language-server: $schema=scenario.schema.json
name: a recovered device convinces the members who had seen the thief remove its admitter
peers: [alice, bob, carol, spare]
steps:
  - create: { on: alice, network: team, recovery: code }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  # The thief has the device "alice".
  - partition: [[alice, carol], [bob, spare]]
  - remove: { on: alice, user: bob }
  - join: { on: spare, link: code }
  - settle
  - unlink: { on: spare, device: alice }
  - heal
  - settle
  - expect: { on: [bob, carol, spare], members: [alice, bob, carol], devices: { alice: 1 } }
  - expect: { on: alice, state: removed }
