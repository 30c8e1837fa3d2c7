import { describe, expect, test } from "vitest";
import { indexKeys } from "../../src/keys/index-keys.ts";
import {
  DAY_MS,
  INDEX_AFTER_EVENTS,
  INDEX_BURST_EVENTS,
  INDEX_BUSY_EVENTS,
  INDEX_PAUSE_MS,
  INDEX_STEP_EVENTS_MAX,
  SEGMENT_EVENTS,
  TAIL_EVENTS_MAX,
} from "../../src/limits.ts";
import { Segments } from "../../src/peer/search/segments.ts";
import { hasAll, wordsOf } from "../../src/peer/search/words.ts";
import { backupOf, restoreAs } from "../backup/restoring.ts";
import { team } from "../team.ts";

const one = ({ device }, sql) => Object.values(device.database.prepare(sql).get())[0];
const indexed = (person) => one(person, "SELECT count(*) FROM words");
const found = (person, q, filter = {}) => person.texts({ q, ...filter });
const keysOf = ({ replica }) => [...indexKeys(replica).values()].map((key) => Buffer.from(key).toString("hex"));

/** Writes enough for the index to take in all that went before. */
function index(world, person) {
  person.sendMany("filler", INDEX_AFTER_EVENTS);
  world.settle();
}

/** FTS5 leaves out the start that a term shares with the one before it, so only its end is sure to be in the file. */
function traceOf({ replica }, word) {
  const segments = new Segments(replica);
  return segments
    .hasher(segments.all()[0].secret)(new Set([word]))[0]
    .slice(2);
}

/** As text, or as the bytes that it spells. */
function isInFile({ device }, text) {
  const file = Buffer.from(device.database.serialize());
  return file.includes(text) || (/^[0-9a-f]+$/.test(text) && file.includes(text, 0, "hex"));
}

function leapToNextSegment({ device }) {
  const sql = `UPDATE sqlite_sequence SET seq = (seq / ${SEGMENT_EVENTS} + 1) * ${SEGMENT_EVENTS} - 2 WHERE name = 'events'`;
  device.database.exec(sql);
}

test.each([
  ["Crème BRÛLÉE, s'il vous plaît", ["creme brulee", "PLAIT", "cre\u0300me"], ["crem", "creme tarte"]],
  ["Straße in Łódź, İstanbul, Tromsø", ["STRASSE", "STRAẞE", "lodz", "istanbul", "ıstanbul", "tromso"], ["strase"]],
  ["ΟΔΌΣ Ёлка ｆｕｌｌ ﬁn soft\u00adware", ["οδος", "елка", "full", "fin", "software"], ["soft"]],
  ["明日は東京でiPhoneの会議があります。", ["東京", "会議", "iphone", "明日は東京で"], ["大阪"]],
  ["我们明天去北京开会", ["北京", "明天 开会"], ["上海"]],
  ["ฉันทำงานที่บ้าน", ["ทำงาน", "บ้าน"], ["บาน"]],
  ["مَرْحَبًا שָׁלוֹם किताब 안녕 하세요", ["مرحبا", "שלום", "किताब", "안녕"], ["कताब"]],
  ["ship it 🚀❤️ bob@example.org", ["🚀", "❤", "example.org", "bob"], ["🎉", "@", " "]],
])("words in %s", (text, finding, missing) => {
  const finds = (query) => hasAll({ data: { text }, tags: [] }, wordsOf(query));
  expect([...finding, ...missing].filter(finds)).toEqual(finding);
});

test.each([
  ["in one run", "\u1dc0".repeat(100) + "\u1dca".repeat(100)],
  ["parted by what has no shape", "\u1dc0\u200d".repeat(100) + "\u1dca\u200d".repeat(100)],
])("marks that are piled up %s are cut before they are sorted", (_, marks) => {
  expect([...wordsOf(`x${marks} next`)]).toEqual([`x${"\u1dc0".repeat(30)}`, "next"]);
});

describe.each([
  ["before indexing", () => {}],
  ["after indexing", index],
])("%s", (_, prepare) => {
  test("a search finds all its words in any string or tag, beside other filters, and knows no syntax", () => {
    const { world, alice } = team(["alice"]);
    alice.send("Tea OR coffee?", { tags: ["Kitchen"] });
    alice.send("tea for two");
    alice.peer.events.write({ events: [{ type: "note", data: { text: "note", deep: [{ drink: "green thé tea" }] } }] });
    prepare(world, alice);
    expect(indexed(alice) > 0).toBe(prepare === index);
    expect(found(alice, "TEA", { order: "newest" })).toEqual(["note", "tea for two", "Tea OR coffee?"]);
    expect([found(alice, "tea", { type: "note" }), found(alice, "the green")]).toEqual([["note"], ["note"]]);
    expect(alice.peer.events.count({ q: "tea" })).toEqual({ count: 3 });
    for (const q of ["tea OR coffee", '"coffee', "-coffee* ^(tea", "kitchen: \0"])
      expect(found(alice, q)).toEqual(["Tea OR coffee?"]);
    for (const q of ["two OR coffee", "tea NOT two", "te*", "*", '""', "drink"]) expect(found(alice, q)).toEqual([]);
  });

  test("an event is found as it was last edited, at once and later, here and there", () => {
    const { world, alice, bob } = team(["alice", "bob"]);
    const id = alice.send("meet on monday");
    prepare(world, alice);
    alice.peer.events.edit(id, { data: { text: "meet on friday" } });
    const sees = (person) => ["monday", "friday", "meet"].map((q) => person.peer.events.count({ q }).count);
    expect(sees(alice)).toEqual([0, 1, 1]);
    world.settle();
    expect([sees(alice), sees(bob), one(bob, "SELECT count(*) FROM edited")]).toEqual([[0, 1, 1], [0, 1, 1], 0]);
  });

  test("a feed gives the stored events that match, and then the new ones and edits", () => {
    const { world, alice } = team(["alice"]);
    const [, other] = [alice.send("red one"), alice.send("blue one")];
    prepare(world, alice);
    const feed = alice.peer.events.follow({ q: "red" }, () => {});
    const next = () => feed.read(10).map(({ kind, data }) => `${kind} ${data.data?.text}`);
    expect([next(), next()]).toEqual([["event red one"], ["ready undefined"]]);
    for (const text of ["blue two", "red two"]) alice.send(text);
    alice.peer.events.edit(other, { data: { text: "now red" } });
    expect(next()).toEqual(["event red two", "edit now red"]);
  });
});

test("indexing waits out a burst, says that it is behind, goes on after a crash, and then writes nothing", () => {
  const { world, alice } = team(["alice"]);
  alice.send("needle early");
  const burst = INDEX_BURST_EVENTS + 1;
  const bursts = Math.ceil(TAIL_EVENTS_MAX / burst);
  for (let round = 0; round < bursts; round++) {
    alice.sendMany("hay", burst);
    world.run(500);
  }
  alice.send("needle late");
  const total = bursts * burst + 2;
  expect([indexed(alice), found(alice, "needle")]).toEqual([0, ["needle late"]]);
  expect(alice.peer.events.count({ q: "needle" })).toEqual({ count: 1, unsearched: total - TAIL_EVENTS_MAX });
  const feed = alice.peer.events.follow({ q: "needle" }, () => {});
  expect(feed.read(total).map(({ data }) => data.data.text)).toEqual(["needle early", "needle late"]);

  world.runUntil(() => indexed(alice) > 0);
  expect(indexed(alice)).toBeLessThan(total);
  alice.device.crash();
  alice.device.start();
  world.run(5000);
  const changes = one(alice, "SELECT total_changes()");
  expect([indexed(alice), alice.peer.events.count({ q: "needle" })]).toEqual([total, { count: 2 }]);
  world.run(30_000);
  expect(one(alice, "SELECT total_changes()")).toBe(changes);
});

test("indexing slows while events are read in bulk, though it never stops, and light use does not slow it", () => {
  const { world, alice } = team(["alice"]);
  alice.sendMany("hay", INDEX_BUSY_EVENTS + 100);
  world.runUntil(() => indexed(alice) > 0);
  const gainIn = (ms) => {
    const before = indexed(alice);
    world.run(ms);
    return indexed(alice) - before;
  };
  for (const waitMs of [INDEX_PAUSE_MS / 2, INDEX_PAUSE_MS]) {
    for (const order of ["oldest", "newest"]) alice.texts({ order });
    expect(gainIn(waitMs)).toBe(INDEX_STEP_EVENTS_MAX);
  }
  alice.texts();
  gainIn(INDEX_PAUSE_MS);
  expect(indexed(alice)).toBe(alice.count());
});

test("indexing slows while a neighbour catches up from us", () => {
  const { world, alice, knock } = team(["alice"]);
  const total = INDEX_BUSY_EVENTS + 100;
  alice.sendMany("hay", total);
  // The catch-up then falls within the pause that follows a start.
  alice.device.crash();
  alice.device.start();
  const bob = knock("bob", alice.invite());
  world.run(INDEX_PAUSE_MS * 1.5);
  // The one step so far has made the segment's key.
  expect([bob.count(), keysOf(alice).length, indexed(alice)]).toEqual([total, 1, 0]);
  world.run(INDEX_PAUSE_MS);
  expect(indexed(alice)).toBe(total);
});

test("a page leaves out an event that has only the hash of a word", () => {
  const { world, alice } = team(["alice"]);
  for (const text of ["needle", "hay"]) alice.send(text);
  index(world, alice);
  const segments = new Segments(alice.replica);
  const terms = segments.hasher(segments.all()[0].secret)(new Set(["needle"]));
  const { store } = alice.replica;
  store.transaction(() => store.words.put(one(alice, "SELECT max(seq) FROM word_lists"), terms));
  expect([alice.peer.events.count({ q: "needle" }), found(alice, "needle")]).toEqual([{ count: 2 }, ["needle"]]);
});

test("the index agrees with its lists after events of no words and of thousands are edited and deleted", () => {
  const { world, alice } = team(["alice"]);
  const texts = ["", Array.from({ length: 3000 }, (_, number) => number).join(" ")];
  const ids = [...texts, ...texts].map((text) => alice.send(text));
  index(world, alice);
  for (const [at, text] of texts.toReversed().entries()) alice.peer.events.edit(ids[at], { data: { text } });
  for (const id of ids.slice(texts.length)) alice.peer.events.delete(id);
  world.settle();
  alice.device.database.exec("INSERT INTO words (words, rank) VALUES ('integrity-check', 1)");
  expect(alice.peer.events.count({ q: "0 2999" })).toEqual({ count: 1 });
});

test("what is deleted or has expired leaves no term in the file, and no word was ever there", () => {
  const { world, alice } = team(["alice"]);
  const id = alice.send("swordfish");
  alice.send("marzipan", { ttl_ms: DAY_MS });
  alice.send("survivor");
  index(world, alice);
  const words = ["swordfish", "marzipan", "survivor"];
  const traces = words.map((word) => traceOf(alice, word));
  const inFile = (texts) => texts.map((text) => isInFile(alice, text));
  expect([inFile(words), inFile(traces)]).toEqual([
    [false, false, false],
    [true, true, true],
  ]);
  world.jump(DAY_MS + 60_000);
  world.runUntil(() => one(alice, "SELECT count(*) FROM events WHERE expires_at AND lane = 1") === 0);
  alice.peer.events.delete(id);
  expect(inFile(traces)).toEqual([false, false, true]);
});

test("an edit that stops counting stops being found", () => {
  const { world, alice, bob } = team(["alice", "bob"]);
  const id = bob.send("monday");
  index(world, bob);
  world.partition();
  alice.change({ do: "grant", user: "bob", trait: "muted" });
  bob.peer.events.edit(id, { data: { text: "friday" } });
  world.settle();
  expect(found(bob, "friday")).toEqual(["friday"]);
  world.heal();
  world.settle();
  expect([bob.peer.events.count({ q: "friday" }), found(bob, "monday")]).toEqual([{ count: 0 }, ["monday"]]);
});

test("a share adds none of its event's words to the index", () => {
  const { world, alice } = team(["alice"]);
  alice.peer.groups.create({ name: "side" });
  const id = alice.send("swordfish", { group: "side" });
  alice.peer.shares.create({ event: id, group: "main" });
  index(world, alice);
  const trace = traceOf(alice, "swordfish");
  expect(found(alice, "swordfish")).toEqual(["swordfish"]);
  alice.peer.events.delete(id);
  expect([found(alice, "swordfish"), isInFile(alice, trace)]).toEqual([[], false]);
});

test("a purge destroys the key of the segment that lost an event and no other, and searches stay whole", () => {
  const { world, alice } = team(["alice"]);
  alice.send("needle 1");
  leapToNextSegment(alice);
  for (const text of ["needle 2", "needle 3"]) alice.send(text);
  const id = alice.send("needle gone");
  index(world, alice);
  const [newer, older] = keysOf(alice);
  alice.peer.events.delete(id);
  alice.peer.purge();
  const needles = ["needle 1", "needle 2", "needle 3"];
  expect([keysOf(alice), found(alice, "needle")]).toEqual([[older], needles]);
  world.settle();
  expect([keysOf(alice).length, keysOf(alice).includes(newer), found(alice, "needle")]).toEqual([2, false, needles]);
  expect(new Segments(alice.replica).all().map(({ through, last }) => last - through)).toEqual([0, 0]);
});

test("a restored device builds its own index, and its first purge destroys the old one's keys", () => {
  const { world, alice } = team(["alice"]);
  const [id] = [alice.send("needle gone"), alice.send("needle")];
  index(world, alice);
  const [old] = keysOf(alice);
  const restored = restoreAs(world, "new", backupOf(alice));
  world.settle();
  expect([indexed(restored), found(restored, "needle")]).toEqual([indexed(alice), ["needle gone", "needle"]]);
  restored.peer.events.delete(id);
  restored.peer.purge();
  expect(keysOf(restored)).not.toContain(old);
});

test("two networks on a device are searched apart, and one that is left takes its terms along", () => {
  const { world, alice } = team(["alice"]);
  const other = alice.device.core.network(alice.device.core.create({ name: "other", user: "alice" }).id);
  other.events.write({ events: [{ type: "message", data: { text: "needle there" } }] });
  alice.send("needle here");
  index(world, alice);
  const trace = traceOf(alice, "needle");
  expect([found(alice, "needle"), isInFile(alice, trace)]).toEqual([["needle here"], true]);
  alice.peer.leave();
  expect([other.events.count({ q: "needle" }), isInFile(alice, trace)]).toEqual([{ count: 1 }, false]);
  expect(one(alice, "SELECT v FROM words_config WHERE k = 'secure-delete'")).toBe(1);
});

test("words are split again under other Unicode data, and searches go on meanwhile", () => {
  const { world, alice } = team(["alice"]);
  alice.send("明日は東京で meeting");
  alice.sendMany("filler", TAIL_EVENTS_MAX + 10);
  world.settle();
  // As a runtime would have left it whose dictionary lacks the city.
  const { store } = alice.replica;
  const segments = new Segments(alice.replica);
  const [{ seq }] = store.content.between(0, store.events.lastSeq(), "first", 1);
  store.transaction(() => store.words.put(seq, segments.hasher(segments.all()[0].secret)(wordsOf("東 京 meeting"))));
  const counts = () => ["東京", "東", "meeting"].map((q) => alice.peer.events.count({ q }));
  alice.device.restart();
  world.settle();
  expect(counts()).toEqual([{ count: 0 }, { count: 1 }, { count: 1 }]);

  alice.device.settings.unicode = "a later version";
  alice.device.restart();
  expect(counts()).toEqual([{ count: 0, unsearched: 11 }, { count: 1, unsearched: 11 }, { count: 1 }]);
  world.settle();
  expect(counts()).toEqual([{ count: 1 }, { count: 0 }, { count: 1 }]);
  alice.device.restart();
  expect(counts()).toEqual([{ count: 1 }, { count: 0 }, { count: 1 }]);
});
