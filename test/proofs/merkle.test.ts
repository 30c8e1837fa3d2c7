import { expect, test } from "vitest";
import { isConsistent, isIncluded, leafHash } from "../../src/proofs/merkle.ts";
import { readVectors } from "../vectors.ts";
import { entryOf, pathOf, rootOf, subproofOf } from "./reference.ts";

const bytes = (base64) => Buffer.from(base64, "base64");
const tree = (size, root) => ({ size: Number(size), root: bytes(root) });
const pathIn = ({ proof }) => (proof ?? []).map(bytes);

test("the public inclusion cases are accepted and refused as they say", (context) => {
  const cases = readVectors(context, "merkle-inclusion.json");
  const holds = (it) => isIncluded(bytes(it.leafHash), Number(it.leafIdx), tree(it.treeSize, it.root), pathIn(it));
  expect(cases.filter((it) => holds(it) === it.wantErr)).toEqual([]);
  expect(cases).toHaveLength(98);
});

test("the public consistency cases are accepted and refused as they say", (context) => {
  const cases = readVectors(context, "merkle-consistency.json");
  const holds = (it) => isConsistent(tree(it.size1, it.root1), tree(it.size2, it.root2), pathIn(it));
  expect(cases.filter((it) => holds(it) === it.wantErr)).toEqual([]);
  expect(cases).toHaveLength(98);
});

const entries = Array.from({ length: 20 }, (_, number) => entryOf(number));
const trees = entries.map((_, last) => ({ size: last + 1, root: rootOf(entries.slice(0, last + 1)) }));

/** The path with one hash changed, left out or added, in every way. */
const spoilt = (path) => [
  ...path.flatMap((_, at) => [path.with(at, entries[0]), path.toSpliced(at, 1)]),
  [...path, entries[0]],
];

test("in every small tree, each leaf's path holds for that leaf at that place, and no altered path does", () => {
  for (const whole of trees) {
    for (let index = 0; index < whole.size; index++) {
      const [leaf, path] = [leafHash(entries[index]), pathOf(index, entries.slice(0, whole.size))];
      const places = [-1, 0.5, ...entries.keys(), 2 ** 53].filter((at) => isIncluded(leaf, at, whole, path));
      expect(places).toEqual([index]);
      expect(spoilt(path).filter((each) => isIncluded(leaf, index, whole, each))).toEqual([]);
    }
  }
});

test("between any two small trees, the path holds for those two, and no altered path does", () => {
  for (const later of trees) {
    for (const earlier of trees.slice(0, later.size)) {
      const path = subproofOf(earlier.size, entries.slice(0, later.size));
      expect(trees.filter((each) => isConsistent(each, later, path))).toEqual([earlier]);
      expect(spoilt(path).filter((each) => isConsistent(earlier, later, each))).toEqual([]);
    }
  }
});
