/** Which roles have the right to a group's keys. Every change of role asks, so the rules are gone through only once. */
import type { Matrix } from "./matrix.ts";
import type { Role } from "./rights.ts";

export interface Reading {
  /** A bit for each row that a key opens. */
  readonly all: bigint;
  /** By operator, the rows that it may read. */
  readonly allowed: ReadonlyMap<string, bigint>;
  /** The operators that are denied the reading of some row. */
  readonly denied: ReadonlySet<string>;
}

export function readingOf(matrix: Matrix): Reading {
  const rows = [...matrix.values()];
  const content = rows.filter(({ kind }) => kind !== "control");
  const allowed = new Map<string, bigint>();
  const denied = new Set<string>();
  let bit = 1n;
  for (const { rules } of content.length > 0 ? content : rows) {
    for (const { operators, ops } of rules) {
      for (const operator of ops.has("R") ? operators : []) allowed.set(operator, (allowed.get(operator) ?? 0n) | bit);
      for (const operator of ops.has("_R") ? operators : []) denied.add(operator);
    }
    bit <<= 1n;
  }
  return { all: bit - 1n, allowed, denied };
}

/**
 * One key opens every type of event, so only a role that may read them all gets it. With `asPublic` false, what the
 * policy lets `Public` read does not count.
 */
export function readsEverything({ all, allowed, denied }: Reading, role: Role, asPublic: boolean): boolean {
  const own = [role.state, ...role.traits];
  if (all === 0n || denied.has("Public") || own.some((operator) => denied.has(operator))) return false;
  const operators = asPublic ? [...own, "Public"] : own;
  return operators.reduce((rows, operator) => rows | (allowed.get(operator) ?? 0n), 0n) === all;
}
