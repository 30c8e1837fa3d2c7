/** Turns the sections of a manifest into one form: for each event, the rules that allow or deny operations on it. */
import { append } from "../lists.ts";
import { ANY, gatedEntries, type Manifest, type SignedOp } from "./manifest.ts";

export interface Rule {
  /** States, traits or contexts. The rule holds for whoever has one of them. */
  operators: ReadonlySet<string>;
  ops: ReadonlySet<SignedOp>;
  /** The states that the target may be in. */
  scope?: ReadonlySet<string>;
  /** While this gate is closed, the rule allows nothing. */
  gate?: string;
}

export interface Row {
  event: string;
  kind: "custom" | "slot" | "control";
  rules: Rule[];
}

/** Rows by event, such as `message`, `Shared(topic)` or `Move(MEMBER, OUTSIDER)`. */
export type Matrix = ReadonlyMap<string, Row>;

/** The shared slot that holds the default lifetime of a group's content, in milliseconds. */
export const LIFETIME = "lifetime";

export const moveEvent = (from: string, to: string, preserve = false): string =>
  `Move(${from}, ${to}${preserve ? ", preserve" : ""})`;

interface Entry {
  alias?: string | undefined;
  gate?: { operator: string[] } | undefined;
}

const CREATE: Rule["ops"] = new Set(["C"]);
const READ: Rule["ops"] = new Set(["R"]);

const gateOf = (entry: Entry) => (entry.gate && entry.alias ? { gate: entry.alias } : {});

const ruleOf = (entry: Entry & { operator: string; ops: SignedOp[] }): Rule => ({
  operators: new Set([entry.operator]),
  ops: new Set(entry.ops),
  ...gateOf(entry),
});

const scopedRule = (entry: Entry & { scope: string[] }, operators: string[]): Rule => ({
  operators: new Set(operators),
  ops: CREATE,
  scope: new Set(entry.scope),
  ...gateOf(entry),
});

function* rulesOf(manifest: Manifest): Generator<[kind: Row["kind"], event: string, rule: Rule]> {
  for (const entry of manifest.customs) yield ["custom", entry.event, ruleOf(entry)];
  for (const entry of manifest.slots) yield ["slot", `${entry.event}(${entry.key})`, ruleOf(entry)];
  for (const entry of manifest.moves) yield ["control", moveEvent(entry.from, entry.to, entry.preserve), ruleOf(entry)];
  for (const entry of manifest.grants) {
    const rule = scopedRule(entry, entry.operator);
    for (const trait of new Set(entry.trait)) yield ["control", `${entry.event}(${trait})`, rule];
  }
  for (const entry of manifest.transfers) {
    yield ["control", `Transfer(${entry.trait})`, scopedRule(entry, [entry.trait])];
  }
  for (const { alias, gate } of gatedEntries(manifest)) {
    if (gate && alias) yield ["control", `Gate(${alias})`, { operators: new Set(gate.operator), ops: CREATE }];
  }
  for (const entry of [...manifest.groups, ...manifest.lifecycle]) yield ["control", entry.event, ruleOf(entry)];
}

/** The operators that may read an event. A reader may name a whole family: `Move` covers every `Move(…)`. */
function readersIn({ readers }: Manifest): (event: string) => Set<string> {
  const byName = new Map<string, string[]>();
  for (const { type, reads } of readers) for (const name of new Set([reads].flat())) append(byName, name, type);
  return (event) => new Set([ANY, event, event.replace(/\(.*/, "")].flatMap((name) => byName.get(name) ?? []));
}

export function buildMatrix(manifest: Manifest): Matrix {
  const matrix = new Map<string, Row>();
  for (const [kind, event, rule] of rulesOf(manifest)) {
    const row = matrix.get(event) ?? { event, kind, rules: [] };
    row.rules.push(rule);
    matrix.set(event, row);
  }
  const forAnyType = [...(matrix.get(ANY)?.rules ?? [])];
  const readersOf = readersIn(manifest);
  for (const row of matrix.values()) {
    if (row.kind === "custom" && row.event !== ANY) row.rules.push(...forAnyType);
    const operators = readersOf(row.event);
    if (operators.size > 0) row.rules.push({ operators, ops: READ });
  }
  return matrix;
}

/** Makes a lookup of every operation and denial that some rules give to one state, trait or context. */
export function opsByOperator(rules: readonly Rule[]): (operator: string) => SignedOp[] {
  const index = new Map<string, Set<SignedOp>>();
  for (const { operators, ops } of rules) {
    for (const operator of operators) {
      const held = index.get(operator) ?? new Set();
      for (const op of ops) held.add(op);
      index.set(operator, held);
    }
  }
  return (operator) => [...(index.get(operator) ?? [])];
}

export const isDenial = (op: SignedOp): boolean => op.startsWith("_");

export const allRules = (matrix: Matrix): Rule[] => [...new Set([...matrix.values()].flatMap((row) => row.rules))];
