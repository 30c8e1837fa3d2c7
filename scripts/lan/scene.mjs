/** One case's LAN and devices, and the checks that cases share. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Device } from "./device.mjs";
import { Host, Switch } from "./fixture.mjs";

/** The promise: in sync again this soon after a fault has ended. */
const RECOVERY_MS_MAX = 10_000;
/** For what has no promised time. */
const PATIENCE_MS = 90_000;
const POLL_MS = 200;

/** It came right, but later than promised. */
export class Late extends Error {}

/** This machine lacks something that the case needs. */
export class Skipped extends Error {}

/** Retries `check` until it stops throwing. */
export async function until(check) {
  for (const deadline = performance.now() + PATIENCE_MS; ; await sleep(POLL_MS)) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}

/** Waits until each holds that many events, and has all the others as neighbours, in sync. */
export function inSync(devices, count) {
  return until(async () => {
    for (const device of devices) {
      const { state, reason, neighbours } = await device.network();
      assert.equal(state, "ready", `${device.name}: ${reason}`);
      const level = neighbours.filter(({ in_sync }) => in_sync).map(({ name }) => name);
      const others = devices.filter((other) => other !== device).map(({ name }) => name);
      assert.deepEqual(level.sort(), others.sort(), `${device.name} is in sync with [${level}], not [${others}]`);
      assert.equal(await device.count(), count, `${device.name} lacks events`);
    }
  });
}

/** Waits until the command's `status` has such a line. */
export const shows = (device, pattern) => until(async () => assert.match(await device.run(["status"]), pattern));

export class Scene {
  devices = [];
  /** What was measured, for the report. */
  timings = [];
  /** Events written so far. */
  written = 0;
  #scratch;
  #hosts = [];

  static async create(scratch) {
    const scene = new Scene();
    scene.#scratch = scratch;
    scene.lan = await Switch.create();
    return scene;
  }

  /** A machine that is not plugged in. */
  async host() {
    const host = await Host.create(this.#scratch);
    this.#hosts.push(host);
    return host;
  }

  /** A device that is neither plugged in nor started. */
  async device(name) {
    const device = new Device(name, await this.host());
    this.devices.push(device);
    return device;
  }

  /** A running daemon that any home can call. The scene's LAN then stands for the internet. */
  async server(name, ...flags) {
    const device = await this.device(name);
    await this.lan.plug(device.host, "eth0", `203.0.113.${this.devices.length}/24`);
    await device.start({ flags });
    return device;
  }

  /** A running device behind a router of its own. All homes use the same private subnet. */
  async atHome(name) {
    const [device, router, home] = [await this.device(name), await this.host(), await Switch.create()];
    await this.lan.plug(router, "wan0", `203.0.113.${this.devices.length}/24`);
    await home.plug(router, "lan0", "192.168.1.254/24");
    await router.masquerade("wan0");
    await home.plug(device.host, "eth0", `192.168.1.${this.devices.length}/24`);
    await device.host.ip("route add default via 192.168.1.254");
    await device.start();
    return device;
  }

  /** Running devices on the LAN, at 10.0.0.1, 10.0.0.2 and so on. */
  async started(...names) {
    const devices = [];
    for (const name of names) {
      const device = await this.device(name);
      await this.lan.plug(device.host, "eth0", `10.0.0.${this.devices.length}/24`);
      await device.start();
      devices.push(device);
    }
    return devices;
  }

  /** The same, in one network and in sync. */
  async team(...names) {
    const devices = await this.started(...names);
    await this.join(devices, await devices[0].found());
    return devices;
  }

  /** All but the first use the link. */
  async join(devices, link) {
    await Promise.all(devices.slice(1).map((device) => device.knock(link)));
    await inSync(devices, this.written);
  }

  async write(devices, count = 1) {
    await Promise.all(devices.map((device) => device.send(count)));
    this.written += devices.length * count;
  }

  async timed(what, task, boundMs = RECOVERY_MS_MAX) {
    const startedAt = performance.now();
    await task();
    const tookMs = performance.now() - startedAt;
    this.timings.push(`${what}: ${(tookMs / 1000).toFixed(1)} s`);
    if (tookMs > boundMs) throw new Late(`${this.timings.at(-1)}, which is over ${boundMs / 1000} s`);
  }

  /** Each writes right after `change`, so nothing that they knew before it can pass for recovery. */
  recovers(what, change, boundMs = undefined) {
    const task = async () => {
      await change();
      await this.write(this.devices);
      await inSync(this.devices, this.written);
    };
    return this.timed(what, task, boundMs);
  }

  destroy() {
    for (const host of this.#hosts) host.destroy();
  }
}
