import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { generateScenario } from "../../sim/explore/generate.ts";
import { findScenarioFiles, formatScenario, loadScenario, parseScenario } from "../../sim/scenario/file.ts";
import { scenarioJsonSchema } from "../../sim/scenario/schema.ts";

const folder = mkdtempSync(join(tmpdir(), "sealsync-scenarios-"));
afterAll(() => rmSync(folder, { recursive: true }));

const HEAD = "name: café\npeers: [alice, bob]\nsteps:\n  - create: { on: alice, network: team }\n";

test.each([
  ["  - setle", 5, 'unknown step "setle". Did you mean "settle"?'],
  ["  - constructor", 5, 'unknown step "constructor"'],
  ["  - send:\n      on: alice\n      txt: hi", 7, 'send: unknown field "txt". Did you mean "text"?'],
  ["  - send: { on: alcie, text: hi }", 5, 'send.on: unknown peer "alcie". Did you mean "alice"?'],
  ["  - stop:\n    - alice\n    - bobb", 7, 'unknown peer "bobb". Did you mean "bob"?'],
  ["  - crash: bobb", 5, 'unknown peer "bobb"'],
  ["  - crash: { on: bob, afer: 1 }", 5, 'Did you mean "after"?'],
  ["  - send: { on: alice }", 5, "send.text is missing"],
  ["  - send: { on: alice, text: hi, network: teem }", 5, 'Did you mean "team"?'],
  ["  - send: { on: alice, text: hi, fails: not_alowed }", 5, 'Did you mean "not_allowed"?'],
  [
    "  - join: { on: bob, link: later }\n  - invite: { on: alice, as: later }",
    5,
    "No step before this one makes a link",
  ],
  ["  - expect: { on: bob, state: redy }", 5, 'Did you mean "ready"?'],
  ["  - expect: { on: bob }", 5, "must have something to check"],
  ["  - expect: { on: bob, traits: { alise: admin } }", 5, 'Did you mean "alice"?'],
  ["  - role: { on: alice, user: bob }", 5, "exactly one of grant, revoke and transfer"],
  ["  - wait: 5", 5, "wait must be a duration with its unit"],
  ["  - wait: 5 minutes", 5, "wait must be a duration with its unit"],
  ["  - wait: 365d", 5, "wait must be at most 7d"],
  ["  - links: { loss: 20% }", 5, "links.loss must be a number from 0 to 1"],
  ["  - settle: 5s", 5, "takes no fields"],
  ["  - send:\n    on: alice", 6, 'Indent it to make it a field of "send"'],
  ["  - delete: { on: alice, event: first }", 5, 'unknown event "first"'],
  ["  - send: { on: alice, text: hi, ttl: soon }", 5, "must be a duration"],
  ["  - send: { on: alice, on: bob, text: hi }", 5, "not valid YAML"],
  ["seed:\u00a07\nlinks: {}", 5, "no-break space"],
  ["  - stop: *nobody", 5, "No anchor &nobody"],
  ["  - &loop { stop: *loop }", 5, "inside its own anchor"],
  ["link: { loss: 0.1 }", 5, 'unknown field "link". Did you mean "links"?'],
  ["---\nname: another", 5, "A file holds one scenario"],
])("the mistake in %j is reported at line %i", (tail, line, words) => {
  const parse = () => parseScenario(`${HEAD}${tail}\n`, "story.yaml");
  expect(parse).toThrow(`story.yaml:${line}: `);
  expect(parse).toThrow(words);
  expect(parse).toThrow(expect.objectContaining({ code: "bad_input" }));
});

test("an empty file is told what a scenario needs", () => {
  expect(() => parseScenario("", "story.yaml")).toThrow(
    "story.yaml:1: A scenario has the fields name, peers and steps",
  );
});

test.each([
  ["a byte-order mark", Buffer.from(`\uFEFF${HEAD}`)],
  ["decomposed accents", Buffer.from(HEAD.normalize("NFD"))],
  ["CRLF", Buffer.from(HEAD.replaceAll("\n", "\r\n"))],
  ["UTF-16", Buffer.from(`\uFEFF${HEAD}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\uFEFF${HEAD}`, "utf16le").swap16()],
])("a file saved with %s reads the same", (_, bytes) => {
  const path = join(folder, "saved.yaml");
  writeFileSync(path, bytes);
  expect(loadScenario(path)).toEqual(parseScenario(HEAD, path));
});

test("size, peers, nesting and alias expansion have limits", () => {
  const path = join(folder, "large.yaml");
  writeFileSync(path, HEAD + "# padding\n".repeat(110_000));
  expect(() => loadScenario(path)).toThrow("larger than");

  const crowd = Array.from({ length: 201 }, (_, index) => `p${index}`);
  expect(() => parseScenario(`name: x\npeers: [${crowd}]\nsteps: [settle]`, "f")).toThrow(
    "f:2: peers is over the limit",
  );

  const levels = Array.from({ length: 12 }, (_, n) => `l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`);
  expect(() => parseScenario(`l0: &l0 [x]\n${levels.join("\n")}`, "f")).toThrow("f:2: Aliases expand past the limit");

  expect(() => parseScenario(`${HEAD}  - ${"[".repeat(50_000)}${"]".repeat(50_000)}`, "f")).toThrow(/^f:5: /);
});

test("a folder gives its YAML files at any depth, in order, and must have some", () => {
  const root = join(folder, "tree");
  mkdirSync(join(root, "deep"), { recursive: true });
  expect(() => findScenarioFiles([root])).toThrow("no .yaml or .yml file");
  for (const name of ["b.yml", "a.yaml", "._a.yaml", "notes.txt", "deep/c.yaml"]) writeFileSync(join(root, name), "");
  expect(findScenarioFiles([root])).toEqual(["a.yaml", "b.yml", "deep/c.yaml"].map((name) => join(root, name)));
});

test("a scenario that is written out reads back the same, whatever its texts", () => {
  const odd = ["a: b", "two\nlines\n\n", "# not a comment", "123", "true", " [x], {y} ", "\u001b[31m"];
  const awkward = { name: odd.join(), peers: ["alice"], steps: odd.map((text) => ({ send: { on: "alice", text } })) };
  for (const scenario of [awkward, ...Array.from({ length: 30 }, (_, seed) => generateScenario(seed))]) {
    expect(parseScenario(formatScenario(scenario), "f").scenario).toEqual(scenario);
  }
});

test("scenarios/scenario.schema.json is what `sealsync sim schema` prints", () => {
  expect(JSON.parse(readFileSync("scenarios/scenario.schema.json", "utf8"))).toEqual(scenarioJsonSchema());
});
