/**
 * A program that simulates a network of as many peers as its argument says, and prints how events spread in it as JSON.
 * Times are virtual, on the simulator's usual links of 20 to 25 ms.
 */
import assert from "node:assert/strict";
import { World } from "sealsync/sim";
import { watchMessages } from "../rig/frames.mjs";
import { isIntact, message } from "../rig/messages.mjs";

const EVENTS = 30;

/** A lively chat, and no multiple of any timer of the protocol. */
const GAP_MS = 470;

/** A prime, so that early and late joiners all write. */
const WRITER_STRIDE = 37;

const POLL_MS = 500;
const PATIENCE_MS = 600_000;

/** Long enough for copies that are still under way to be counted. */
const AFTERMATH_MS = 3000;

function runUntilLevel(world, peers) {
  const isLevel = () => {
    const views = peers.map((peer) => peer.status());
    return views.every(({ state, records }) => state === "ready" && records.held === views[0].records.held);
  };
  for (const deadline = world.now + PATIENCE_MS; !isLevel(); world.run(POLL_MS)) {
    assert(world.now < deadline, "The peers never came to hold the same records");
  }
}

function gather(world, size) {
  const [founder, ...joiners] = Array.from({ length: size }, (_, index) => world.add(`p${index + 1}`));
  const { id } = founder.core.create({ name: "crowd", user: founder.name });
  const { link } = founder.core.network(id).invites.create({ uses: joiners.length });
  for (const { core, name } of joiners) core.join({ link, user: name });
  const peers = world.devices.map(({ core }) => core.network(id));
  runUntilLevel(world, peers);
  world.run(AFTERMATH_MS);
  runUntilLevel(world, peers);
  return peers;
}

function simulate(world, size) {
  const peers = gather(world, size);
  const heldBefore = peers[0].status().records.held;
  let recordsSent = 0;
  watchMessages(({ records = [] }) => {
    recordsSent += records.length;
    return true;
  });

  const journeys = [];
  const stirred = new Set();
  const feeds = peers.map((peer, index) => peer.events.follow({ live: true }, () => stirred.add(index)));
  const readFeeds = () => {
    for (const index of stirred) {
      for (const { data: event } of feeds[index].read(EVENTS + 1).filter(({ kind }) => kind === "event")) {
        assert(isIntact(event));
        journeys[event.data.seq].readers.add(index);
        journeys[event.data.seq].lastReadAt = world.now;
      }
    }
    stirred.clear();
  };
  const runUntil = (condition) =>
    world.runUntil(() => {
      readFeeds();
      return condition();
    });
  for (const feed of feeds) feed.read(1);

  for (let seq = 0; seq < EVENTS; seq++) {
    const sentAt = world.now;
    journeys.push({ sentAt, readers: new Set() });
    peers[(seq * WRITER_STRIDE) % size].events.write({ events: [message(seq)] });
    runUntil(() => world.now >= sentAt + GAP_MS);
  }
  runUntil(() => journeys.every(({ readers }) => readers.size === size));
  world.run(AFTERMATH_MS);
  runUntilLevel(world, peers);

  const delays = journeys.map(({ sentAt, lastReadAt }) => lastReadAt - sentAt);
  const needed = (peers[0].status().records.held - heldBefore) * (size - 1);
  return { delays, copies: recordsSent / needed };
}

const world = new World();
console.log(JSON.stringify(simulate(world, Number(process.argv[2]))));
