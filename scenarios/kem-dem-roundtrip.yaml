# yaml-language-server: $schema=scenario.schema.json
# A group's key is sealed to Bob's prekey, and the message is encrypted under that key. Alice and Bob are never online
# together after that, so the key can reach him only inside its seal, carried by Carol, who cannot open it.
name: a key sealed to a prekey opens a message for its recipient, and not for the courier
peers: [alice, bob, carol]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, uses: 2 }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - settle
  - expect: { on: carol, unreadable: 0 }
  - stop: bob
  - group: { on: alice, name: Plans for two, members: [bob] }
  - send: { on: alice, group: Plans for two, text: under the sealed key }
  - settle
  - stop: alice
  - start: bob
  - settle
  - expect: { on: bob, group: Plans for two, sees: [under the sealed key], authors: { under the sealed key: alice } }
  - expect: { on: carol, groups: [], count: 0, unreadable: { min: 1 } }
  - send: { on: bob, group: Plans for two, text: and back again }
  - settle
  - stop: bob
  - start: alice
  - settle
  - expect: { on: alice, order: [under the sealed key, and back again] }
  - expect: { on: carol, count: 0 }
