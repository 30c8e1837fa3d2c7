import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parsePolicy } from "../../src/auth/policy.ts";
import { PRESET_NAMES, resolvePolicy } from "../../src/auth/presets.ts";
import { describePolicy } from "../../src/auth/table.ts";
import { RUNS } from "./histories.ts";

const team = resolvePolicy("team").manifest;
const adding = (section, entry) => ({ ...team, [section]: [...team[section], entry] });
const C = ["C"];

const badPolicy = (pattern) => expect.objectContaining({ code: "bad_policy", message: expect.stringMatching(pattern) });

function cell(policy, event, column) {
  const { columns, rows } = describePolicy(policy);
  return rows.find((row) => row.event === event).cells[columns.indexOf(column)];
}

test.each([
  [/^Rule 1 .*into the state GUEST/, adding("states", "GUEST")],
  [/^Rule 1 .*BLOCKED .*no way out/, { ...team, moves: team.moves.filter(({ from }) => from !== "BLOCKED") }],
  [/^Rule 2 .*given the trait vip/, adding("traits", "vip(5)")],
  [/^Rule 2 .*owner can never be taken/, { ...team, transfers: [] }],
  [/^Rule 3 .*operator boss/, adding("customs", { event: "note", operator: "boss", ops: C })],
  [/^Rule 3 .*operator Anyone/, adding("readers", { type: "Anyone", reads: "*" })],
  [/^Rule 4 .*create Shared\(motd\)/, adding("slots", { event: "Shared", key: "motd", operator: "admin", ops: ["U"] })],
  [/^Rule 4 .*read \*/, { ...team, readers: [{ type: "MEMBER", reads: ["Move"] }] }],
  [/^Rule 5 .*gate:x/, adding("slots", { event: "Shared", key: "gate:x", operator: "admin", ops: C })],
  [/^Rule 5 .*lifecycle/, adding("slots", { event: "Own", key: "lifecycle", operator: "admin", ops: C })],
  [/^Rule 6 .*note/, adding("customs", { event: "note", operator: "admin", ops: C, gate: { operator: ["owner"] } })],
  [/^Rule 7 .*vip /, adding("traits", "vip")],
  [/^Rule 7 .*vip\(-1\)/, adding("traits", "vip(-1)")],
  [/^Rule 8 .*AWAY/, adding("moves", { event: "Move", from: "AWAY", to: "MEMBER", operator: "Self", ops: C })],
  [/^Names: OUTSIDER is built in/, adding("states", "OUTSIDER")],
  [/^Names: admin is declared twice/, adding("traits", "admin(7)")],
  [/^Names: .*Self.*lower_case/, adding("traits", "Self(7)")],
  [/^Traits: .*vip/, adding("transfers", { trait: "vip", scope: ["MEMBER"] })],
  [/^Founder: .*exactly one/, adding("init", { state: "MEMBER" })],
  [/^Founder: .*reads every event/, { ...team, init: [{ state: "BLOCKED", traits: ["owner"] }] }],
  [/^customs\[4\]\.ops\[0\]/, adding("customs", { event: "note", operator: "admin", ops: ["X"] })],
  [/custom/, { ...team, custom: [] }],
  [/^states: /, { ...team, states: Array(256).fill("A") }],
  [
    /over 65536 bytes/,
    { ...team, readers: Array(20).fill({ type: "MEMBER", reads: Array(255).fill("x".repeat(64)) }) },
  ],
])("a manifest is refused with %s", (pattern, manifest) => {
  expect(() => parsePolicy(manifest)).toThrow(badPolicy(pattern));
});

test.each(PRESET_NAMES)("the %s preset survives the trip through JSON", (name) => {
  const policy = resolvePolicy(name);
  expect(parsePolicy(JSON.parse(JSON.stringify(policy.manifest)))).toEqual(policy);
});

test("an unknown preset is refused with the names of the others", () => {
  for (const name of ["tean", "constructor", "__proto__"])
    expect(() => resolvePolicy(name)).toThrow(badPolicy(/team, chat/));
});

test("names that every object has are only names", () => {
  const policy = parsePolicy(adding("customs", { event: "constructor", operator: "admin", ops: ["N"] }));
  expect(cell(policy, "constructor", "admin(1)")).toBe("DN");
  const inherited = JSON.parse(`{"__proto__": ${JSON.stringify(team)}}`);
  expect(() => parsePolicy(inherited)).toThrow(badPolicy(/./));
});

test("whatever replaces a part of a manifest, it loads or is refused as a bad policy", () => {
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(team)), fc.jsonValue(), fc.nat(3), (section, value, depth) => {
      const [first] = team[section];
      const part = [value, [value], [{ ...first, operator: value }], [{ ...first, gate: value }]][depth];
      try {
        parsePolicy({ ...team, [section]: part });
      } catch (error) {
        expect(error.code).toBe("bad_policy");
      }
    }),
    { ...RUNS, numRuns: 500 },
  );
});

test("the table says who may do what", () => {
  const policy = resolvePolicy("announcement");
  expect(describePolicy(policy).columns.join(" ")).toBe(
    "PENDING MEMBER BLOCKED owner(0) admin(1) muted(2) Self Sender",
  );
  expect(["MEMBER", "admin(1)", "muted(2)", "Sender"].map((column) => cell(policy, "*", column))).toEqual([
    "RNP",
    "CD",
    "_C_U",
    "UD",
  ]);
  expect(cell(policy, "reaction", "MEMBER")).toBe("CRNP");
  expect(cell(policy, "Transfer(owner)", "owner(0)")).toBe("C");
});

describe("manifests from elsewhere", () => {
  test("every JSON block with states in the file that SEALSYNC_MANIFESTS names loads unchanged", ({ skip }) => {
    const path = process.env.SEALSYNC_MANIFESTS;
    if (!path) skip("SEALSYNC_MANIFESTS does not name a file of manifests");
    const blocks = [...readFileSync(path, "utf8").matchAll(/```json\s*(\{\s*"states".*?)```/gs)];
    expect(blocks.length).toBeGreaterThan(0);
    for (const [, json] of blocks) expect(parsePolicy(JSON.parse(json)).manifest).toMatchObject(JSON.parse(json));
  });
});
