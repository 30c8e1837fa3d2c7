import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { DATA_BYTES_MAX, DATA_DEPTH_MAX } from "../../src/limits.ts";
import { find, withLabels } from "../../src/peer/labels.ts";
import { refusal, team, thrownBy } from "../team.ts";

function drain(feed) {
  const items = [];
  for (let page = feed.read(2); page.length > 0; page = feed.read(2)) items.push(...page);
  return items;
}
const told = (items) => items.map((item) => item.data.data?.text ?? item.kind);

test("any JSON comes back on another peer as it was written", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const values = [null, 0, 1.5e300, "", "\ud800 \u0000 👋", [], JSON.parse('{"z":1,"__proto__":{"a":[false]}}')];
  alice.peer.events.write({ events: values.map((data) => ({ type: "note/ü", data, tags: ["a", "b"] })) });
  world.settle();
  const { events } = bob.peer.events.list();
  expect(JSON.stringify(events.map(({ data }) => data))).toBe(JSON.stringify(values));
  expect(events[0]).toMatchObject({ type: "note/ü", tags: ["a", "b"], author: { name: "alice" }, group: bob.peer.id });
});

test("a payload version, a cause and a correlation reach other peers, and a correlation is not a tag", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const order = alice.send("order", { tags: ["job"] });
  const fields = { payload_version: 3, causation: order, correlation: "job" };
  alice.send("invoice", fields);
  world.settle();
  const [plain, linked] = bob.peer.events.list().events;
  expect([plain.payload_version, "causation" in plain, "correlation" in plain]).toEqual([1, false, false]);
  expect(linked).toMatchObject(fields);
  expect([bob.texts({ correlation: "job" }), bob.texts({ tag: "job" })]).toEqual([["invoice"], ["order"]]);
});

test.each([
  ["over_limit", { type: "big", data: "x".repeat(DATA_BYTES_MAX) }],
  ["over_limit", { type: "deep", data: JSON.parse("[".repeat(DATA_DEPTH_MAX + 1) + "]".repeat(DATA_DEPTH_MAX + 1)) }],
  ["reserved_type", { type: "admit", data: {} }],
  ["reserved_type", { type: "delete", data: {} }],
  ["bad_input", { type: "", data: {} }],
  ["bad_input", { type: "\ud800", data: {} }],
  ["bad_input", { type: "no data" }],
  ["bad_input", { type: "typo", data: 1, tag: "a" }],
  ["unknown_group", { type: "message", data: 1, group: "nowhere" }],
])("a batch with one bad event is refused whole: %s", (code, bad) => {
  const { alice } = team(["alice"]);
  expect(thrownBy(() => alice.peer.events.write({ events: [{ type: "good", data: 1 }, bad] }))).toMatchObject(
    refusal(code),
  );
  expect(alice.count()).toBe(0);
});

test("a repeated write is the same in any order of its fields, but not with another correlation", () => {
  const { alice } = team(["alice"]);
  const write = (event) => alice.peer.events.write({ events: [{ type: "note", ...event }] }, { idempotencyKey: "k" });
  expect(write({ data: { a: 1, b: 2 } })).toEqual(write({ data: { b: 2, a: 1 } }));
  expect(thrownBy(() => write({ data: { a: 1, b: 2 }, correlation: "c" }))).toMatchObject(refusal("conflict"));
});

test("an answer comes after what its author had seen, whatever the clocks say", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  bob.device.clock.skewMs = -365 * 86_400_000;
  for (const [person, text] of [
    [alice, "question"],
    [bob, "answer"],
    [alice, "thanks"],
  ]) {
    person.send(text);
    world.settle();
  }
  const { events } = alice.peer.events.list();
  expect(events[1].created_at).toBeLessThan(events[0].created_at);
  expect([alice.texts(), bob.texts()]).toEqual([
    ["question", "answer", "thanks"],
    ["question", "answer", "thanks"],
  ]);
});

test("filters select the same events in a list and in a count", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  alice.peer.groups.create({ name: "side", members: ["bob"] });
  alice.send("a", { tags: ["red"] });
  world.settle();
  const middle = alice.device.clock.wallMs();
  bob.send("b", { tags: ["red", "blue"], group: "side" });
  bob.send("c", { type: "note" });
  world.settle();
  const cases = [
    [{ tag: "red" }, ["a", "b"]],
    [{ tag: "green" }, []],
    [{ group: "main" }, ["a", "c"]],
    [{ group: "side", tag: "blue" }, ["b"]],
    [{ type: "note" }, ["c"]],
    [{ author: "bob" }, ["b", "c"]],
    [{ since: middle }, ["b", "c"]],
    [{ until: middle }, ["a"]],
  ];
  for (const [filter, texts] of cases) {
    expect([alice.texts(filter), alice.peer.events.count(filter).count]).toEqual([texts, texts.length]);
  }
});

test.each(["oldest", "newest"])("pages in %s order leave no gap and end with null", (order) => {
  const { alice } = team(["alice"]);
  alice.sendMany("m", 9);
  const pages = [alice.peer.events.list({ order, limit: 3 })];
  while (pages.at(-1).next !== null) pages.push(alice.peer.events.list({ order, limit: 3, after: pages.at(-1).next }));
  const texts = pages.flatMap(({ events }) => events.map(({ data }) => data.text));
  expect([pages.length, order === "oldest" ? texts : texts.reverse()]).toEqual([3, alice.texts()]);
  expect(thrownBy(() => alice.peer.events.list({ after: "1; DROP" }))).toMatchObject(refusal("bad_input"));
});

test("pages have no gap or repeat while events arrive before, among and after them", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  const filters = fc.constantFrom({}, { tag: "t" }, { author: "bob" }, { since: 0 }, { q: "word" });
  const arrivals = fc.array(fc.constantFrom("alice", "bob", "sync", "nothing"), { minLength: 4, maxLength: 8 });
  const [orders, limits] = [fc.constantFrom("oldest", "newest"), fc.integer({ min: 1, max: 6 })];
  const arrive = (what) => {
    ({ alice, bob })[what]?.send("word", { tags: ["t"] });
    if (what !== "sync") return;
    world.heal();
    world.runUntil(() => alice.count() === bob.count());
    world.partition();
  };
  const property = fc.property(filters, orders, limits, arrivals, (filter, order, limit, steps) => {
    const list = (more) => alice.peer.events.list({ ...filter, order, limit: 1000, ...more });
    const idsOf = ({ events }) => events.map(({ id }) => id);
    const before = idsOf(list());
    const seen = [];
    for (let page = list({ limit }), turn = 0; ; page = list({ limit, after: page.next })) {
      seen.push(...idsOf(page));
      arrive(steps[turn++]);
      if (page.next === null) break;
    }
    expect(seen).toEqual(idsOf(list()).filter((id) => before.includes(id) || seen.includes(id)));
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
  expect(alice.texts({ author: "bob" }).length).toBeGreaterThan(5);
});

describe("a feed", () => {
  test("gives stored events in order, then ready, then each arrival, even one that sorts earlier", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    world.partition();
    bob.send("late");
    alice.sendMany("a", 3);
    let calls = 0;
    const feed = alice.peer.events.follow({}, () => calls++);
    expect(told(drain(feed))).toEqual(["a 1", "a 2", "a 3", "ready"]);
    world.heal();
    world.settle();
    expect([told(drain(feed)), calls]).toEqual([["late"], 1]);
    expect(alice.texts().indexOf("late")).toBeLessThan(3);
  });

  test("resumes from any cursor, after a restart, with nothing lost or repeated", () => {
    const { alice, bob, world } = team(["alice", "bob"]);
    world.partition();
    bob.send("late");
    alice.sendMany("a", 3);
    const items = drain(alice.peer.events.follow({}, () => {}));
    alice.device.crash();
    alice.device.start();
    world.heal();
    world.settle();
    for (const [index, { cursor }] of items.entries()) {
      const rest = told(drain(alice.peer.events.follow({ resume: cursor }, () => {})));
      expect(rest).toEqual([...["a 1", "a 2", "a 3"].slice(index + 1), "late", "ready"]);
    }
  });
});

test("a full disk refuses a write and changes nothing, and all goes on once there is room", () => {
  const { alice, bob, world } = team(["alice", "bob"]);
  alice.device.disk.isFull = true;
  expect(thrownBy(() => alice.send("lost"))).toMatchObject(refusal("no_space"));
  expect(thrownBy(() => alice.change({ do: "remove", user: "bob" }))).toMatchObject(refusal("no_space"));
  bob.send("waiting");
  world.settle();
  expect([alice.texts(), alice.members()]).toEqual([[], ["alice", "bob"]]);
  expect(alice.status().warnings.map(({ code }) => code)).toEqual(["no_space"]);
  alice.device.disk.isFull = false;
  alice.send("kept");
  world.settle();
  expect([alice.texts().sort(), bob.texts()]).toEqual([["kept", "waiting"], alice.texts()]);
});

describe("two users with one name", () => {
  test("are told apart in every view, and the bare name is refused", () => {
    const { alice, world, join } = team(["alice", "sam"]);
    join("other", alice.invite(), "sam").send("hi");
    world.settle();
    const [, first, second] = alice.peer.members.list().members;
    expect([first.label, second.label]).toEqual([first, second].map(({ id }) => `sam#${id.slice(0, 8)}`));
    expect(alice.peer.events.list().events[0].author.label).toBe(second.label);
    expect(
      alice
        .status()
        .neighbours.map(({ name }) => name)
        .sort(),
    ).toEqual([first.label, second.label].sort());
    expect(thrownBy(() => alice.change({ do: "remove", user: "sam" }))).toMatchObject(refusal("ambiguous_name"));
    expect(alice.peer.groups.direct(second.label).name).toBe(`@${second.label}`);
    alice.change({ do: "remove", user: second.label });
    expect(alice.peer.members.get("sam").id).toBe(first.id);
  });

  test.each([
    "Alice",
    "alice ",
    "ali\u200bce",
    "a1ice",
    "alicé",
    "ａｌｉｃｅ",
    "\u0430lice",
    "alice#11111111",
    "\u200b",
  ])("include one whose name only looks the same: %j", (name) => {
    const labels = withLabels([
      { id: "1".repeat(64), name: "alice" },
      { id: "2".repeat(64), name },
    ]);
    expect(labels.get("2".repeat(64)).label).toBe(`${name}#22222222`);
  });

  test("include one whose name has yet to arrive, whom a blank does not name", () => {
    const users = [...withLabels([{ id: "1".repeat(64), name: "" }]).values()];
    expect(find("user", users, "#11111111")).toBe(users[0]);
    for (const blank of ["", " "]) expect(() => find("user", users, blank)).toThrow("There is no user");
  });

  test("get as much of the id as it takes", () => {
    const ids = ["1111111111a", "1111111111b"].map((start) => start.padEnd(64, "0"));
    const labels = withLabels(ids.map((id) => ({ id, name: "sam" })));
    expect([...labels.values()].map(({ label }) => label)).toEqual(["sam#1111111111a", "sam#1111111111b"]);
  });
});
