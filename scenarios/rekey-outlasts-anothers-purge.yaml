# yaml-language-server: $schema=scenario.schema.json
# Erin has purged the key of Alice's rekey, and so cannot tell what it lists. Others may need it, so the mailbox keeps it.
name: a mailbox keeps a rekey that one member can no longer open
seed: 8800066
peers: [alice, bob, erin]
mailboxes: [box]
steps:
  - create: { on: bob, network: team, policy: chat }
  - mailbox: { on: bob, add: box }
  - invite: { on: bob, as: link, uses: 2 }
  - join: { on: erin, link: link }
  - join: { on: alice, link: link }
  - send: { on: bob, text: Good for an hour, ttl: 1h }
  - settle
  - purge: { on: alice }
  - wait: 45ms
  - purge: { on: erin }
  - settle
  - expect: { on: [alice, bob, erin], sees: Good for an hour, mailboxes: { box: in_sync } }
