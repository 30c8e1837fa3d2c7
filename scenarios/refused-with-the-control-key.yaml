# yaml-language-server: $schema=scenario.schema.json
name: a refused joiner that holds the control key from before goes quiet
seed: 378
peers: [alice, bob, carol, dave, erin, frank]
steps:
  - create: { on: frank, network: Network no. 1, policy: chat, recovery: code no. 2, fails: maybe }
  - invite: { on: frank, network: Network no. 1, as: link no. 3, uses: 3, fails: maybe }
  - join: { on: dave, link: link no. 3, recovery: code no. 4, fails: maybe }
  - join: { on: erin, link: link no. 3, recovery: code no. 5, fails: maybe }
  - join: { on: bob, link: link no. 3, recovery: code no. 6, fails: maybe }
  - wait: 2s
  - wait: 3s
  - role: { on: frank, network: Network no. 1, fails: maybe, user: erin, grant: admin }
  - group:
      { on: frank, network: Network no. 1, name: Group no. 7, members: [dave, erin, bob], history: full, fails: maybe }
  - wait: 3s
  - wait: 258ms
  - wait: 7s
  - invite: { on: erin, network: Network no. 1, as: link no. 8, uses: 1, fails: maybe }
  - join: { on: alice, link: link no. 8, recovery: code no. 9, fails: maybe }
  - wait: 2s
  - wait: 131ms
  - disconnect: dave
  - wait: 346ms
  - wait: 372ms
  - rotate: { on: frank, network: Network no. 1, group: Group no. 7, fails: maybe }
  - skew: { on: dave, by: -5s }
  - partition: [[alice, frank, carol], [bob, erin, dave]]
  - wait: 243ms
  - backdate: { rotate: { on: bob, network: Network no. 1, group: Group no. 7, fails: maybe } }
  - pry: { on: bob, network: Network no. 1, via: carol, fails: maybe }
  - wait: 2s
  - send: { on: erin, network: Network no. 1, group: Group no. 7, fails: maybe, text: Message no. 10 }
  - invite: { on: bob, network: Network no. 1, as: link no. 11, device: true, fails: maybe }
  - join: { on: carol, link: link no. 11, fails: maybe }
  - wait: 101ms
  - wait: 391ms
  - wait: 248ms
  - wait: 365ms
  - rotate: { on: erin, network: Network no. 1, fails: maybe }
  - wait: 379ms
  - links: { bandwidth: 100000 }
  - role: { on: erin, network: Network no. 1, fails: maybe, user: bob, grant: admin }
  - send: { on: erin, network: Network no. 1, fails: maybe, text: Message no. 13 }
  - skew: { on: frank, by: -3h }
  - wait: 14s
  - remove: { on: frank, network: Network no. 1, group: Group no. 7, fails: maybe, user: carol }
  - send: { on: frank, network: Network no. 1, group: Group no. 7, fails: maybe, text: Message no. 14 }
  - skew: { on: frank, by: -5s }
  - group:
      {
        on: frank,
        network: Network no. 1,
        name: Group no. 15,
        members: [erin, bob, carol],
        history: full,
        fails: maybe,
      }
  - role: { on: frank, network: Network no. 1, group: Group no. 15, fails: maybe, user: carol, grant: admin }
  - remove: { on: frank, network: Network no. 1, user: carol, fails: maybe }
  - send: { on: frank, network: Network no. 1, fails: maybe, text: Message no. 16 }
  - wait: 5s
  - wait: 314ms
  - wait: 18s
  - wait: 243ms
  - invite: { on: bob, network: Network no. 1, as: link no. 17, uses: 1, fails: maybe }
  - join: { on: carol, link: link no. 17, recovery: code no. 18, fails: maybe }
  - heal
  - links: { latency: 20ms, jitter: 5ms, loss: 0, duplicate: 0, reorder: 0, bandwidth: unlimited }
  - start: [alice, bob, carol, dave, erin, frank]
  - settle
  - send: { on: frank, network: Network no. 1, text: Afterword no. 19, fails: maybe }
  - send: { on: dave, network: Network no. 1, text: Afterword no. 20, fails: maybe }
  - send: { on: erin, network: Network no. 1, text: Afterword no. 21, fails: maybe }
  - send: { on: bob, network: Network no. 1, text: Afterword no. 22, fails: maybe }
  - send: { on: alice, network: Network no. 1, text: Afterword no. 23, fails: maybe }
  - send: { on: carol, network: Network no. 1, text: Afterword no. 24, fails: maybe }
  - send: { on: frank, network: Network no. 1, group: Group no. 7, text: Afterword no. 25, fails: maybe }
  - send: { on: dave, network: Network no. 1, group: Group no. 7, text: Afterword no. 26, fails: maybe }
  - send: { on: erin, network: Network no. 1, group: Group no. 7, text: Afterword no. 27, fails: maybe }
  - send: { on: bob, network: Network no. 1, group: Group no. 7, text: Afterword no. 28, fails: maybe }
  - send: { on: carol, network: Network no. 1, group: Group no. 7, text: Afterword no. 29, fails: maybe }
  - send: { on: frank, network: Network no. 1, group: Group no. 15, text: Afterword no. 30, fails: maybe }
  - send: { on: erin, network: Network no. 1, group: Group no. 15, text: Afterword no. 31, fails: maybe }
  - send: { on: bob, network: Network no. 1, group: Group no. 15, text: Afterword no. 32, fails: maybe }
  - send: { on: carol, network: Network no. 1, group: Group no. 15, text: Afterword no. 33, fails: maybe }
  - settle
