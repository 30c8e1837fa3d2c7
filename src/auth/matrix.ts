/** Turns the sections of a manifest into one form: for each event, the rules that allow or deny operations on it. */
import { ANY, gatedEntries, type Manifest, type SignedOp } from "./manifest.ts";

export interface Rule {
  /** States, traits or contexts. The rule holds for whoever has one of them. */
  operators: readonly string[];
  ops: readonly SignedOp[];
  /** The states that the target may be in. */
  scope?: readonly string[];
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

export const moveEvent = (from: string, to: string, preserve = false): string =>
  `Move(${from}, ${to}${preserve ? ", preserve" : ""})`;

interface Entry {
  alias?: string | undefined;
  gate?: { operator: string[] } | undefined;
}

const gateOf = (entry: Entry) => (entry.gate && entry.alias ? { gate: entry.alias } : {});

const ruleOf = (entry: Entry & { operator: string; ops: SignedOp[] }): Rule => ({
  operators: [entry.operator],
  ops: entry.ops,
  ...gateOf(entry),
});

const scopedRule = (entry: Entry & { scope: string[] }, operators: string[]): Rule => ({
  operators,
  ops: ["C"],
  scope: entry.scope,
  ...gateOf(entry),
});

function* rulesOf(manifest: Manifest): Generator<[kind: Row["kind"], event: string, rule: Rule]> {
  for (const entry of manifest.customs) yield ["custom", entry.event, ruleOf(entry)];
  for (const entry of manifest.slots) yield ["slot", `${entry.event}(${entry.key})`, ruleOf(entry)];
  for (const entry of manifest.moves) yield ["control", moveEvent(entry.from, entry.to, entry.preserve), ruleOf(entry)];
  for (const entry of manifest.grants) {
    for (const trait of entry.trait) yield ["control", `${entry.event}(${trait})`, scopedRule(entry, entry.operator)];
  }
  for (const entry of manifest.transfers) {
    yield ["control", `Transfer(${entry.trait})`, scopedRule(entry, [entry.trait])];
  }
  for (const { alias, gate } of gatedEntries(manifest)) {
    if (gate && alias) yield ["control", `Gate(${alias})`, { operators: gate.operator, ops: ["C"] }];
  }
  for (const entry of [...manifest.groups, ...manifest.lifecycle]) yield ["control", entry.event, ruleOf(entry)];
}

/** A reader may name a whole family: `Move` covers every `Move(…)`. */
const covers = (reads: typeof ANY | string[], event: string): boolean =>
  reads === ANY || reads.includes(ANY) || reads.includes(event) || reads.includes(event.replace(/\(.*/, ""));

export function buildMatrix(manifest: Manifest): Matrix {
  const matrix = new Map<string, Row>();
  for (const [kind, event, rule] of rulesOf(manifest)) {
    const row = matrix.get(event) ?? { event, kind, rules: [] };
    row.rules.push(rule);
    matrix.set(event, row);
  }
  const forAnyType = [...(matrix.get(ANY)?.rules ?? [])];
  for (const row of matrix.values()) {
    if (row.kind === "custom" && row.event !== ANY) row.rules.push(...forAnyType);
    const operators = manifest.readers.filter(({ reads }) => covers(reads, row.event)).map(({ type }) => type);
    if (operators.length > 0) row.rules.push({ operators, ops: ["R"] });
  }
  return matrix;
}

/** Every operation and denial that some rules give to one state, trait or context. */
export const opsOf = (rules: readonly Rule[], operator: string): SignedOp[] =>
  rules.filter((rule) => rule.operators.includes(operator)).flatMap((rule) => rule.ops);

export const isDenial = (op: SignedOp): boolean => op.startsWith("_");

export const allRules = (matrix: Matrix): Rule[] => [...new Set([...matrix.values()].flatMap((row) => row.rules))];
