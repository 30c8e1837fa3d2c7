/** The log alone, over ids in a map, against the definition in the RFC. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { seededRandom } from "../../sim/world/dice.ts";
import { toHex } from "../../src/crypto/bytes.ts";
import { MerkleLog } from "../../src/proofs/log.ts";
import { openDatabase } from "../../src/store/sqlite.ts";
import { Store } from "../../src/store/store.ts";
import { refusal, thrownBy } from "../team.ts";
import { entryOf, pathOf, rootOf, subproofOf } from "./reference.ts";

function bench() {
  const database = openDatabase(":memory:");
  const devices = new Store(database);
  const store = devices.transaction(() => devices.addNetwork("ab".repeat(32)));
  const held = new Map();
  let lastSeq = 0;
  const source = {
    after: (after) => ({
      entries: [...held].filter(([seq]) => seq > after).map(([seq, id]) => ({ seq, id })),
      through: lastSeq,
    }),
    idOf: (seq) => held.get(seq),
  };
  const open = () => new MerkleLog(store, source, seededRandom(1, "log"));
  const it = {
    database,
    held,
    log: open(),
    /** Every id that has become a leaf, and its number. */
    leaves: [],
    seqs: [],
    add(count, gap = 1) {
      for (let made = 0; made < count; made++) {
        lastSeq += gap;
        held.set(lastSeq, entryOf(lastSeq));
      }
    },
    remove(seqs) {
      store.transaction(() => seqs.forEach((seq) => void store.log.noteGone(seq, held.get(seq))));
      for (const seq of seqs) held.delete(seq);
    },
    build() {
      for (const [seq, id] of held) if (seq > (it.seqs.at(-1) ?? 0)) it.seqs.push(seq) && it.leaves.push(id);
      while (it.log.step());
    },
    restart() {
      it.log = open();
    },
    rows: (table) => database.prepare(`SELECT count(*) AS count FROM ${table}`).get().count,
  };
  return it;
}

const hex = (hashes) => hashes.map(toHex);

const step = fc.oneof(
  fc.record({ do: fc.constant("add"), count: fc.integer({ min: 1, max: 90 }), gap: fc.constantFrom(1, 3, 70_000) }),
  fc.record({ do: fc.constant("remove"), from: fc.nat(99), count: fc.nat(200), every: fc.constantFrom(1, 1, 1, 2, 7) }),
  fc.record({ do: fc.constant("give"), to: fc.constantFrom("bob", "carol") }),
  fc.record({ do: fc.constantFrom("build", "build", "crash") }),
);

test("whatever comes, goes and is folded, the root and every proof that is owed are those of the whole log", () => {
  const holds = (steps) => {
    const it = bench();
    const given = new Map();
    for (const each of [...steps, { do: "build" }]) {
      if (each.do === "add") it.add(each.count, each.gap);
      if (each.do === "build") it.build();
      if (each.do === "crash") it.restart();
      if (each.do === "give") it.log.pins.set(each.to, [given.set(each.to, it.log.size).get(each.to)]);
      if (each.do === "remove") {
        const stretch = [...it.held.keys()].slice(Math.floor((it.held.size * each.from) / 200)).slice(0, each.count);
        it.remove(stretch.filter((_, at) => at % each.every === 0));
      }
      expect(toHex(it.log.tree().root)).toBe(toHex(rootOf(it.leaves)));
      for (const size of [...given.values()].filter(Boolean)) {
        const { root, path } = it.log.consistency(size);
        expect(hex([root, ...path])).toEqual(hex([rootOf(it.leaves.slice(0, size)), ...subproofOf(size, it.leaves)]));
      }
      for (const seq of it.seqs.filter((seq) => it.held.has(seq)).filter((_, at) => at % 61 === 0)) {
        const { index, path } = it.log.inclusion(seq);
        expect([index, ...hex(path)]).toEqual([it.seqs.indexOf(seq), ...hex(pathOf(index, it.leaves))]);
      }
    }
    it.database.close();
  };
  fc.assert(fc.property(fc.array(step, { minLength: 10, maxLength: 24 }), holds), { seed: 1, numRuns: 30 });
});

test("a log whose events are gone keeps a hash for each level, and more only around a head that somebody holds", () => {
  const it = bench();
  it.add(3001);
  it.build();
  it.log.pins.set("bob", [3001]);
  it.add(1095);
  it.build();
  expect([it.rows("log_nodes"), it.rows("log_blocks")]).toEqual([127, 64]);

  it.remove([...it.held.keys()]);
  it.build();
  // 8 subtrees before the head and 5 after it, and the 7 of a block or more that it lies in.
  expect([it.rows("log_nodes"), it.rows("log_blocks"), it.rows("log_gone")]).toEqual([8 + 5 + 7, 0, 0]);
  expect(hex(it.log.consistency(3001).path)).toEqual(hex(subproofOf(3001, it.leaves)));
  expect(it.log.consistency(1001)).toBeUndefined();

  it.log.pins.set("bob", [4096]);
  it.log.save();
  expect(it.rows("log_nodes")).toBe(1);
  expect(it.log.consistency(3001)).toBeUndefined();
  expect(toHex(it.log.tree().root)).toBe(toHex(rootOf(it.leaves)));
});

test("a step that fails leaves no trace in what is signed, and is done again", () => {
  const it = bench();
  it.add(70);
  it.build();
  const before = it.log.tree();
  it.add(70);
  it.database.exec("CREATE TRIGGER fail BEFORE INSERT ON logs BEGIN SELECT RAISE(ABORT, 'no room'); END");
  expect(() => it.log.step()).toThrow("no room");
  expect(it.log.tree()).toEqual(before);
  it.database.exec("DROP TRIGGER fail");
  it.build();
  expect([it.log.size, toHex(it.log.tree().root)]).toEqual([140, toHex(rootOf(it.leaves))]);
});

test("an id that has changed on disk gives an error, and never a false proof or another root", () => {
  const it = bench();
  it.add(10);
  it.build();
  it.held.set(4, entryOf("rot"));
  expect(thrownBy(() => it.log.inclusion(3))).toMatchObject(refusal("database_damaged"));
  expect(thrownBy(() => it.log.consistency(3))).toMatchObject(refusal("database_damaged"));
  it.add(10);
  it.build();
  expect(toHex(it.log.tree().root)).toBe(toHex(rootOf(it.leaves)));
});
