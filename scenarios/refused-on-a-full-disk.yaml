# yaml-language-server: $schema=scenario.schema.json
# A joiner does not knock again where it was refused, so it must not count a refusal that it could not write down.
name: a joiner that is refused while its disk is full learns why once there is room
peers: [alice, bob]
steps:
  - create: { on: alice, network: team }
  - invite: { on: alice, as: link, expires: 1h }
  - jump: 2h
  - join: { on: bob, link: link }
  - disk: { on: bob, full: true }
  - wait: 500ms
  - disconnect: bob
  - disk: { on: bob, full: false }
  - settle
  - expect: { on: bob, state: refused, reason: invite_expired }
