/** Steps that do things to links, devices and time. Where they name a peer, a mailbox will do too. */
import { z } from "zod";
import { SCENARIO_WAIT_MAX_MS } from "../limits.ts";
import { duration, durationUpTo, signedDuration } from "../scenario/duration.ts";
import { links as linkFields } from "../scenario/fields.ts";
import type { Device } from "../world/device.ts";
import { defineStep, noFields } from "./define.ts";
import { snapshotOf } from "./stage.ts";

/** A step that does the same to each of a list of peers. */
const toEach = (about: string, act: (device: Device) => void) =>
  defineStep({
    about,
    fields: (names) => names.devices,
    run({ world }, peers) {
      for (const peer of peers) act(world.device(peer));
    },
  });

const links = defineStep({
  about: "Changes the links. What it does not name stays as it is.",
  fields: () => linkFields,
  run: ({ world }, settings) => void Object.assign(world.links, settings),
});

const partition = defineStep({
  about: "Peers reach each other only if a list holds both. Lists may overlap. Replaces the partition before it.",
  fields: (names) => z.array(z.array(names.device)),
  run: ({ world }, sides) => world.partition(...sides),
});

const heal = defineStep({ about: "Ends the partition.", fields: noFields, run: ({ world }) => world.heal() });

const disconnect = defineStep({
  about: "Breaks these peers' connections, losing the frames under way. They may dial again.",
  fields: (names) => names.devices,
  run({ world }, peers) {
    for (const peer of peers) world.breakConnections(peer);
  },
});

const stop = toEach("Stops peers in good order.", (device) => device.stop());

const start = toEach("Starts or wakes peers, and calls off any crash planned for them.", (device) => {
  device.spare();
  device.start();
});

const sleep = toEach("Suspends peers: their timers stand still and their connections break.", (device) =>
  device.sleep(),
);

const wake = toEach("Wakes peers that sleep.", (device) => device.wake());

const crash = defineStep({
  about: "Kills peers: at once, or right after a number of further transactions.",
  fields: (names) =>
    z.union([
      names.devices,
      z.strictObject({
        on: names.devices,
        after: z.int().min(1).describe("The number of transactions that still commit."),
        restart: duration.optional().describe("Starts the peer again this much later."),
        times: z.int().min(1).optional().describe("How often it all happens."),
      }),
    ]),
  run({ world }, fields) {
    if (Array.isArray(fields)) {
      for (const peer of fields) world.device(peer).crash();
      return;
    }
    const { on, after, restart, times } = fields;
    for (const peer of on) world.device(peer).crash({ afterTransactions: after, restartMs: restart, times });
  },
});

const disk = defineStep({
  about: "Fills peers' disks, so that every write fails, or frees them.",
  fields: (names) => z.strictObject({ on: names.devices, full: z.boolean() }),
  run({ world }, { on, full }) {
    for (const peer of on) world.device(peer).disk.isFull = full;
  },
});

const snapshot = defineStep({
  about: "Copies a peer's data folder.",
  fields: (names) => z.strictObject({ on: names.device, as: names.fresh("snapshot") }),
  run: ({ world, ledger }, { on, as }) =>
    void ledger.snapshots.set(as, { device: on, folder: world.device(on).snapshot() }),
});

const restore = defineStep({
  about: "Puts a copy of a peer's data folder back. The peer restarts.",
  fields: (names) => z.strictObject({ on: names.device, from: names.known("snapshot") }),
  run: (stage, { on, from }) => stage.world.device(on).restore(snapshotOf(stage, on, from)),
});

const skew = defineStep({
  about: "Moves peers' wall clocks, forward or back, from where they are.",
  fields: (names) => z.strictObject({ on: names.devices, by: signedDuration }),
  run({ world }, { on, by }) {
    for (const peer of on) world.device(peer).clock.skewMs += by;
  },
});

const wait = defineStep({
  about: "Runs the world for a while.",
  fields: () => durationUpTo(SCENARIO_WAIT_MAX_MS),
  run: ({ world }, durationMs) => world.run(durationMs),
});

const jump = defineStep({
  about: "Moves all clocks at once, as if every device had slept.",
  fields: () => duration,
  run: ({ world }, durationMs) => world.jump(durationMs),
});

const settle = defineStep({
  about: "Runs until nobody has written anything for a minute, then checks the invariants.",
  fields: noFields,
  run: (stage) => stage.settle(),
});

export const faultSteps = {
  links,
  partition,
  heal,
  disconnect,
  stop,
  start,
  sleep,
  wake,
  crash,
  disk,
  snapshot,
  restore,
  skew,
  wait,
  jump,
  settle,
};
