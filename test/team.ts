/** Real cores, each with its own SQLite database, on simulated links; and the means to act as a dishonest one. */
import { onTestFinished } from "vitest";
import { World } from "../sim/world.ts";
import { content } from "../src/events/types/content.ts";
import { chooseKey } from "../src/keys/choose.ts";
import { encryptEvent } from "../src/pipeline/event-encrypt.ts";
import { resolveDrafts } from "../src/pipeline/resolve-deps.ts";
import { signEvent } from "../src/pipeline/sign.ts";
import { decodeMessage } from "../src/wire/messages.ts";

export function newWorld(options = {}) {
  const world = new World({ links: { latencyMs: 5 }, ...options });
  onTestFinished(() => world.close());
  return world;
}

/** A device, seen in one network. It stays good across restarts. */
export function personIn(network, device) {
  const person = {
    device,
    name: device.name,
    get peer() {
      return device.core.network(network);
    },
    get replica() {
      return person.peer.replica;
    },
    status: () => person.peer.status(),
    state: () => person.status().state,
    drops: (reason) => person.status().dropped[reason] ?? 0,
    invite: (options = {}) => person.peer.invites.create(options).link,
    send: (text, extra = {}) =>
      person.peer.events.write({ events: [{ type: "message", data: { text }, ...extra }] }).ids[0],
    sendMany(label, count) {
      for (let start = 0; start < count; start += 1000) {
        const texts = Array.from(
          { length: Math.min(1000, count - start) },
          (_, index) => `${label} ${start + index + 1}`,
        );
        person.peer.events.write({ events: texts.map((text) => ({ type: "message", data: { text } })) });
      }
    },
    texts: (filter = {}) => person.peer.events.list({ limit: 1000, ...filter }).events.map(({ data }) => data.text),
    count: () => person.peer.events.count().count,
    members: (group) =>
      person.peer.members
        .list({ group })
        .members.map(({ label }) => label)
        .sort(),
    change: (step, group) => person.peer.members.change({ changes: [step], group }),
    records: () =>
      device.database
        .prepare("SELECT bytes FROM records ORDER BY seq")
        .all()
        .map(({ bytes }) => bytes),
  };
  return person;
}

/** The first name founds a network, and the others join it one by one. */
export function team(names, options = {}) {
  const { policy, rules, world = newWorld(options) } = options;
  const founder = world.add(names[0]);
  const { id, recovery_code } = founder.core.create({ name: "team", user: names[0], policy, rules });
  const people = { [names[0]]: personIn(id, founder) };
  const knock = (name, link, user = name) => {
    const device = world.devices.find((each) => each.name === name) ?? world.add(name);
    const { recovery_code: recoveryCode } = device.core.join({ link, user });
    return Object.assign(personIn(id, device), { recoveryCode });
  };
  const join = (name, link = people[names[0]].invite(), user = name) => {
    const person = knock(name, link, user);
    world.runUntil(() => person.state() === "ready");
    return person;
  };
  for (const name of names.slice(1)) people[name] = join(name);
  world.settle();
  return { world, id, knock, join, recoveryCode: recovery_code, ...people };
}

/** Makes a record as `person` would, without storing it. `alter` may change the body, the signer or the key. */
export function forge(person, alter = () => {}, draft = undefined) {
  const { replica } = person;
  const message = () => ({
    type: content("message"),
    key: chooseKey(replica, replica.id, "content"),
    payload: { data: { text: "forged" } },
  });
  const [envelope] = resolveDrafts(replica, [draft ?? message()]);
  alter(envelope);
  return encryptEvent(replica.crypto, signEvent(replica.crypto, envelope), () => envelope.key).record.bytes;
}

/** Collects the messages that devices put into frames, as they are before encryption. */
export function overhear(world) {
  const heard = [];
  world.events.on("encrypt", (from, key, _nonce, plaintext, associated) => {
    const decoded = associated.length === 17 && decodeMessage(plaintext);
    if (decoded) heard.push({ from, key, header: associated, plaintext, ...decoded });
  });
  return heard;
}

/** Collects every frame sent. */
export function record(world) {
  const frames = [];
  world.tap((frame) => void frames.push(frame));
  return frames;
}

export const refusal = (code) => ({ name: "SealsyncError", code });

export function thrownBy(task) {
  try {
    task();
  } catch (error) {
    return error;
  }
  throw new Error("Nothing was thrown");
}
