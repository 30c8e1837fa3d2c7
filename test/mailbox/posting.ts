/** A team with a mailbox, on simulated links. */
import { vi } from "vitest";
import { chunksInMemory } from "../../src/files/in-memory.ts";
import { Box } from "../../src/mailbox/box.ts";
import { equip } from "../files/filing.ts";
import { team } from "../team.ts";

export function addMailbox(world, name = "box", settings = {}) {
  const chunks = chunksInMemory();
  const device = world.add(name, { isMailbox: true, chunks, ...settings });
  return {
    name,
    device,
    chunks,
    link: (options) => device.core.mailbox.link(options).link,
    boxes: () => device.core.mailbox.status().boxes,
    records: () =>
      device.database
        .prepare("SELECT bytes FROM records ORDER BY seq")
        .all()
        .map(({ bytes }) => Buffer.from(bytes)),
    /** The first box as its operator could reach it, to have it say anything on its channels. */
    insides() {
      const spy = vi.spyOn(Box.prototype, "members");
      device.core.mailbox.status();
      const [box] = spy.mock.contexts;
      spy.mockRestore();
      return box;
    },
    /** Whether it has this record, which it stores with a stamp after it. */
    holds(record) {
      return this.records().some((bytes) => bytes.subarray(0, -16).equals(record));
    },
  };
}

export const mailboxOf = (person) => person.status().mailboxes[0];
export const warningsOf = (person) => person.status().warnings.map(({ code }) => code);

/** Has a device that is online say something to its box, and lets it arrive. */
export function say(world, person, message) {
  const [channel] = person.peer.mailboxes.channels();
  channel.send({ id: 1_000_000, ...message });
  world.run(100);
}

/** The first name adds a mailbox. Then all are stopped, so that each test says who is online when. */
export function postingTeam(names, { box: settings, ...options } = {}) {
  const made = team(names, options);
  const { world } = made;
  const people = names.map((name) => equip(made[name], { fetchAheadBytes: undefined }));
  const box = addMailbox(world, "box", settings);
  people[0].peer.mailboxes.add({ link: box.link() });
  world.runUntil(() => people.every((person) => mailboxOf(person)?.state === "in_sync"));
  world.run(5000);
  for (const { device } of people) device.stop();

  /** Has one person online for a while, does something halfway, and returns what that did. */
  const alone = (person, act = () => {}, durationMs = 5000) => {
    person.device.start();
    world.run(durationMs);
    const result = act();
    world.run(durationMs);
    person.device.stop();
    return result;
  };
  /** Begins to join, and goes offline once the request is at the mailbox. */
  const leaveRequest = (name, link) => {
    const person = made.knock(name, link);
    world.runUntil(() => person.status().reason_code === "at_mailbox");
    person.device.stop();
    return person;
  };
  return { ...made, box, alone, leaveRequest };
}
