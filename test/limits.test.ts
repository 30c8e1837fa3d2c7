/** Holds docs/limits.md to the constants, and shows the refusals that no other story reaches. */

import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parsePolicy } from "../src/auth/policy.ts";
import { resolvePolicy } from "../src/auth/presets.ts";
import { concat } from "../src/crypto/bytes.ts";
import * as limits from "../src/limits.ts";
import { Budget } from "../src/net/budget.ts";
import { takeFrames, takeRecords } from "../src/pipeline/runner.ts";
import { vet } from "../src/sync/vetting.ts";
import { decodeCbor, encodeCbor } from "../src/wire/cbor.ts";
import { frameHeader } from "../src/wire/frame.ts";
import { decodeMessage } from "../src/wire/messages.ts";
import { packRecords } from "../src/wire/page.ts";
import { encodeHeader } from "../src/wire/record.ts";
import { forge, overhear, refusal, team, thrownBy } from "./team.ts";

const UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, s: 1000, min: 60_000, h: 3_600_000, days: limits.DAY_MS };

/** Reads "4,096", "1 MiB", "25%" or "24 at once, then 4 a second". */
function amountOf(text) {
  const [, burst, perSecond] = /^(\d+) at once, then (\d+) a second$/.exec(text) ?? [];
  if (burst) return { burst: Number(burst), perSecond: Number(perSecond) };
  if (text.endsWith("%")) return Number(text.slice(0, -1)) / 100;
  const [number, unit] = text.replaceAll(",", "").split(" ");
  return Number(number) * (unit ? UNITS[unit] : 1);
}

test("each value in the table of limits is that of its constant", () => {
  const page = readFileSync(new URL("../docs/limits.md", import.meta.url), "utf8");
  const rows = [...page.matchAll(/^\|[^|]+\| *([^|]+?) *\|[^|]+\| *`(\w+)` *\|$/gm)];
  expect(rows.length).toBe(page.match(/^\|.*`[A-Z_]+`/gm).length);
  const stated = rows.map(([, value, name]) => [name, amountOf(value)]);
  const constants = new Map(Object.entries(limits));
  expect(stated).toEqual(rows.map(([, , name]) => [name, constants.get(name)]));
});

const many = (count, item) => Array(count).fill(item);
const junk = (hint, bytes) => concat(encodeHeader({ lane: "content", dropDay: 0, hint }), new Uint8Array(bytes - 22));
const channelOf = ({ replica }) => replica.observers.find((observer) => observer.channels).channels.all()[0];

describe("a caller", () => {
  test("may go up to each limit of a write, and past it nothing is stored", () => {
    const { alice } = team(["alice"]);
    const event = { type: "note", data: 0 };
    const writes = [
      [limits.EVENTS_PER_CALL_MAX, "over_limit", (count) => many(count, event)],
      [limits.TAGS_MAX, "over_limit", (count) => [{ ...event, tags: many(count, 0).map((_, at) => `tag ${at}`) }]],
      [limits.NAME_CHARACTERS_MAX, "bad_input", (count) => [{ ...event, type: "x".repeat(count) }]],
      [limits.DATA_BYTES_MAX, "over_limit", (count) => [event, { ...event, data: "x".repeat(count - 2) }]],
    ];
    for (const [limit, code, eventsOf] of writes) {
      const before = alice.count();
      expect(thrownBy(() => alice.peer.events.write({ events: eventsOf(limit + 1) }))).toMatchObject(refusal(code));
      expect(alice.count()).toBe(before);
      alice.peer.events.write({ events: eventsOf(limit) });
    }
  });

  test("is refused too many uses, changes or events in a page", () => {
    const { peer } = team(["alice"]).alice;
    const changes = many(limits.BUNDLE_CHANGES_MAX + 1, { do: "pause" });
    expect(thrownBy(() => peer.members.change({ changes }))).toMatchObject(refusal("over_limit"));
    expect(() => peer.invites.create({ uses: limits.INVITE_USES_MAX + 1 })).toThrow(/^uses: /);
    expect(() => peer.events.list({ limit: limits.EVENTS_PER_CALL_MAX + 1 })).toThrow(/^limit: /);
  });

  test("cannot write any of the protocol's own types, even beside a good event", () => {
    const { alice } = team(["alice"]);
    const own = readdirSync(new URL("../src/events/types", import.meta.url))
      .map((file) => file.replace(".ts", "").replaceAll("-", "_"))
      .filter((type) => type !== "content")
      .map((type) => (["held", "too_old"].includes(type) ? `sealsync.${type}` : type));
    for (const type of [...own, "rekey", "sealsync.later"]) {
      const events = ["message", type].map((each) => ({ type: each, data: {} }));
      expect(
        thrownBy(() => alice.peer.events.write({ events })),
        type,
      ).toMatchObject(refusal("reserved_type"));
    }
    expect(alice.count()).toBe(0);
  });

  test("is told that a policy is too large before each of its faults is looked for", () => {
    const wrong = many(limits.POLICY_ENTRIES_MAX, 0);
    const grants = many(limits.POLICY_ENTRIES_MAX, { event: "Grant", operator: wrong, scope: wrong, trait: wrong });
    expect(() => parsePolicy({ ...resolvePolicy("team").manifest, grants })).toThrow("The policy is over");
  });
});

describe("a peer", () => {
  test("drops a record or an event that is over a limit", () => {
    const { alice, bob } = team(["alice", "bob"]);
    const heads = many(limits.HEADS_MAX + 1, 0).map((_, at) => at.toString(16).padStart(64, "0"));
    const fields = [{ heads }, { tags: many(limits.TAGS_MAX + 1, "x") }, { type: "x".repeat(129) }];
    const events = fields.map((each) => forge(bob, ({ body }) => Object.assign(body, each)));
    const sized = [0, 1].map((over) => junk("00".repeat(16), limits.RECORD_BYTES_MAX + over));
    takeRecords(alice.replica, [...events, ...sized]);
    expect([alice.drops("malformed_event"), alice.drops("malformed_record")]).toEqual([3, 1]);
  });

  test("parks no more once parking is full", () => {
    const { alice } = team(["alice"]);
    alice.device.database.exec(`UPDATE networks SET awaiting_key = ${limits.PARKED_FOR_KEY_MAX - 1}`);
    const held = alice.records().length;
    takeRecords(alice.replica, [junk("01".repeat(16), 300), junk("02".repeat(16), 300)]);
    expect([alice.records().length - held, alice.drops("parking_full")]).toEqual([1, 1]);
  });

  test("does not try to open a handshake frame that is too large", () => {
    const { crypto } = team(["alice"]).world;
    const frames = [0, 1].map((over) =>
      concat(frameHeader("sealed", "00".repeat(16)), new Uint8Array(limits.HANDSHAKE_FRAME_BYTES_MAX + over)),
    );
    const drops = [];
    takeFrames(
      crypto,
      () => ({ kind: "prekey", key: new Uint8Array(32) }),
      ({ dropped }) => drops.push(dropped),
      frames,
    );
    expect(drops).toEqual(["undecryptable_frame", "malformed_frame"]);
  });

  test("refuses a message with too many records, and CBOR with too many values however they nest", () => {
    const push = (count) =>
      encodeCbor({ type: "push", records: packRecords(many(count, new Uint8Array(1))), reached: [] });
    const isRead = (count) => !!decodeMessage(concat(new Uint8Array(32), push(count)));
    expect([0, 1].map((over) => isRead(limits.RECORDS_PER_PAGE_MAX + over))).toEqual([true, false]);

    const list = encodeCbor(many(limits.CBOR_ITEMS_MAX, []));
    const lists = (count) => decodeCbor(concat(Uint8Array.of(0x80 + count), ...many(count, list)));
    const tooMany = limits.CBOR_VALUES_MAX / limits.CBOR_ITEMS_MAX;
    expect([lists(tooMany - 1)?.length, lists(tooMany)]).toEqual([tooMany - 1, undefined]);
  });

  test("answers only the latest few of many requests that arrive together", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    const heard = overhear(world);
    for (let id = 0; id < 100; id++) channelOf(bob).send({ type: "get_list", id, lane: "auth", after: null });
    world.run(100);
    const answered = heard.filter(({ message }) => message.type === "list").map(({ message }) => message.id);
    expect(answered).toContain(99);
    expect(answered.length).toBeLessThan(50);
    expect(alice.drops("rate_limited")).toBe(100 - answered.length);
  });

  test("stops opening a batch that holds more records than real ones could", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    const records = many(limits.RECORDS_PER_PAGE_MAX, new Uint8Array(0));
    for (let count = 0; count < 50; count++) channelOf(bob).send({ type: "push", records, reached: [] });
    world.run(100);
    expect(alice.drops("rate_limited")).toBeGreaterThan(0);
    expect(alice.drops("rate_limited") + alice.drops("malformed_record") / records.length).toBe(50);
  });

  test("hears strangers' cases out of one allowance, which a small case does not need", () => {
    const { alice } = team(["alice"]);
    const page = { records: [new Uint8Array(limits.CASE_BYTES_ASSURED)], more: true };
    const pagesHeard = (hearing, most) => {
      let pages = 0;
      const answer = () => {
        hearing.next().value.waitFor.reply = page;
        return hearing.next();
      };
      for (hearing.next(); pages < most && !answer().done; ) pages++;
      return pages;
    };
    const all = limits.CASE_BYTES_MAX / limits.CASE_BYTES_ASSURED;
    const [first, second, third] = [1, 2, 3].map(() => vet(alice.replica, { peer: "00".repeat(32) }));
    expect([pagesHeard(first, all), pagesHeard(second, all)]).toEqual([all, 1]);
    first.return();
    expect(pagesHeard(third, 2 * all)).toBe(all);
  });
});

test("when all queues together are full, the newest connection that holds much is ended", () => {
  const budget = new Budget();
  const evicted = [];
  const [old, young, modest] = ["old", "young", "modest"].map((name) => ({
    evict() {
      evicted.push(name);
      budget.leave(this);
    },
  }));
  budget.note(old, 0);
  budget.note(young, limits.QUEUES_BYTES_TIGHT - 101);
  budget.note(modest, 100);
  expect(budget.isTight).toBe(false);
  budget.note(old, limits.QUEUES_BYTES_MAX - 100);
  expect([evicted, budget.isTight]).toEqual([["young"], true]);
});
