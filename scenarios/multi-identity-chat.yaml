# yaml-language-server: $schema=scenario.schema.json
name: three users chat, one of them on two devices, and all see who said what in one order
peers: [alice, bob, carol, alices-phone]
steps:
  - create: { on: alice, network: team }
  - send: { on: alice, text: is anybody there }
  - invite: { on: alice, as: link, uses: 2 }
  - invite: { on: alice, as: device link, device: true }
  - join: { on: bob, link: link }
  - join: { on: carol, link: link }
  - join: { on: alices-phone, link: device link }
  - settle
  - send: { on: bob, text: I am here }
  - until: { on: carol, sees: [I am here], within: 5s }
  - send: { on: carol, text: so am I }
  - until: { on: alices-phone, sees: [so am I], within: 5s }
  - send: { on: alices-phone, text: welcome to you both }
  - settle
  - expect:
      on: [alice, bob, carol, alices-phone]
      members: [alice, bob, carol]
      devices: { alice: 2, bob: 1, carol: 1 }
      count: 4
      order: [is anybody there, I am here, so am I, welcome to you both]
      authors: { is anybody there: alice, I am here: bob, so am I: carol, welcome to you both: alice }
