import { expect, test, vi } from "vitest";
import { edit } from "../../src/events/types/edit.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { FEED_SCAN_EVENTS_MAX } from "../../src/limits.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { dayOf } from "../../src/wire/record.ts";
import { forge, team } from "../team.ts";

vi.mock("../../src/limits/apps.ts", async (original) => ({ ...(await original()), FEED_SCAN_EVENTS_MAX: 50 }));
// Else a type with few events is found at once, with no stretches.
vi.mock("../../src/limits/search.ts", async (original) => ({ ...(await original()), ROWS_SORTED_MAX: 1 }));

function drain(feed, limit = 2) {
  const items = [];
  for (let page = feed.read(limit); page.length > 0; page = feed.read(limit)) items.push(...page);
  return items;
}

const follow = (person, input = {}) => person.peer.events.follow(input, () => {});

function told({ kind, data }) {
  if (kind === "member") return `${data.user.name} is ${[data.state, ...data.traits].join(" ")}`;
  if (kind === "slot") return `${data.key} = ${data.deleted ? "nothing" : data.value}`;
  if (kind === "delete") return data.hidden ? "hidden" : "deleted";
  return kind === "edit" ? `now ${data.data.text}` : (data.data?.text ?? kind);
}

test("members and slots are told in turn with events, and from any cursor after a restart", () => {
  const { alice, bob, world, join } = team(["alice", "bob"]);
  const live = follow(bob, { live: true });
  const items = drain(live);
  const steps = [
    () => alice.peer.slots.set({ key: "topic", value: "plans" }),
    () => join("carol"),
    () => alice.send("hello"),
    () => alice.change({ do: "grant", user: "bob", trait: "admin" }),
  ];
  for (const step of steps) {
    step();
    world.settle();
    items.push(...drain(live));
  }
  const story = ["topic = plans", "carol is MEMBER", "hello", "bob is MEMBER admin"];
  expect(items.map(told)).toEqual(["ready", ...story]);

  bob.device.crash();
  bob.device.start();
  for (const [index, { cursor }] of items.entries()) {
    expect(drain(follow(bob, { resume: cursor })).map(told)).toEqual([...story.slice(index), "ready"]);
  }
  const resume = items[0].cursor;
  expect(drain(follow(bob, { resume, type: "message" }), 9).map(told)).toEqual(["hello", "ready"]);
});

test("one who was away learns how each slot and member stands now, once, and only for its group", () => {
  const { alice } = team(["alice", "bob"]);
  alice.peer.groups.create({ name: "ops", members: ["bob"] });
  const [{ cursor: resume }] = drain(follow(alice, { live: true }));
  for (const value of [1, 2, 3]) for (const key of ["a", "b"]) alice.peer.slots.set({ key, value });
  alice.peer.slots.delete({ key: "a" });
  alice.change({ do: "remove", user: "bob" });
  const inMain = drain(follow(alice, { resume, group: "main" }));
  expect(inMain.map(told)).toEqual(["b = 3", "a = nothing", "bob is OUTSIDER", "ready"]);
  expect(drain(follow(alice, { resume, group: "ops" }), 9)).toMatchObject([
    { kind: "member", data: { user: { name: "bob" }, member: false } },
    { kind: "ready" },
  ]);
});

test("an event, an edit and a slot's value that stop counting are taken back", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const early = bob.send("early");
  world.settle();
  world.partition();
  alice.change({ do: "grant", user: "bob", trait: "muted" });
  bob.send("late");
  bob.peer.events.edit(early, { data: { text: "changed" } });
  bob.peer.slots.set({ key: "k", value: "late" });
  const feed = follow(bob, { live: true });
  const [{ cursor }] = drain(feed);
  takeRecords(bob.replica, alice.records());
  const news = drain(feed).map(told).sort();
  expect(news).toEqual(["bob is MEMBER muted", "hidden", "k = nothing", "now early"]);
  const resumed = drain(follow(bob, { resume: cursor })).map(told);
  expect(resumed.slice(0, -1).sort()).toEqual(news);
});

test("a read that finds nothing in its stretch says how far it came, and a resume from there loses nothing", () => {
  const { alice } = team(["alice"]);
  const live = follow(alice, { live: true, type: "rare" });
  drain(live);
  for (const text of ["first", "second"]) {
    alice.sendMany("common", 2 * FEED_SCAN_EVENTS_MAX + 10);
    alice.send(text, { type: "rare" });
  }
  const stored = drain(follow(alice, { type: "rare" }), 100);
  const isNews = (word) => word !== "progress" && word !== "ready";
  for (const items of [stored, drain(live, 100)]) {
    const words = items.map(told);
    expect(words.slice(0, 3)).toEqual(["progress", "progress", "first"]);
    for (const [index, { cursor }] of items.entries()) {
      const rest = drain(follow(alice, { type: "rare", resume: cursor })).map(told);
      expect(rest.filter(isNews)).toEqual(words.slice(index + 1).filter(isNews));
    }
    expect(words.filter(isNews)).toEqual(["first", "second"]);
  }
});

test("an edit that does not expire with its target is neither shown nor told", () => {
  const { alice, id } = team(["alice"]);
  const { replica } = alice;
  const target = { id: alice.send("first"), author: replica.me.peer, type: "message" };
  const feed = follow(alice, { live: true });
  for (const expiresAt of [null, replica.clock.wallMs() + 5000]) {
    const key = chooseKey(replica, id, "content", { day: dayOf(expiresAt) });
    const replaces = replica.store.edits.of({ ...target, group: id }, 0).map((each) => each.id);
    const payload = { target, replaces, json: { data: { text: expiresAt ? "brief" : "lasting" } } };
    takeRecords(replica, [forge(alice, undefined, { type: edit, key, expiresAt, payload })]);
  }
  expect(replica.store.edits.of({ ...target, group: id }, 0)).toHaveLength(2);
  expect(alice.texts()).toEqual(["lasting"]);
  expect(drain(feed).map(told)).not.toContain("now brief");
});
