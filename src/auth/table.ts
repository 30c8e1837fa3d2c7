/** Who may do what under a policy, for people to read. */
import { CONTEXTS, OUTSIDER, SIGNED_OPS } from "./manifest.ts";
import { allRules, opsOf, type Row } from "./matrix.ts";
import type { Policy } from "./policy.ts";

export interface PolicyTable {
  /** States, traits with their ranks, then contexts. */
  columns: string[];
  /** A cell for each column, such as `CR` or `_C_U`. */
  rows: { event: string; cells: string[] }[];
}

function cellOf(row: Row, operator: string): string {
  const ops = opsOf(row.rules, operator);
  return SIGNED_OPS.filter((op) => ops.includes(op)).join("");
}

export function describePolicy({ manifest, matrix, traits }: Policy): PolicyTable {
  const rules = allRules(matrix);
  const builtIn = [OUTSIDER, ...CONTEXTS].filter((operator) => opsOf(rules, operator).length > 0);
  const operators = [...manifest.states, ...traits.keys(), ...builtIn];
  return {
    columns: [...manifest.states, ...manifest.traits, ...builtIn],
    rows: [...matrix.values()].map((row) => ({
      event: row.event,
      cells: operators.map((operator) => cellOf(row, operator)),
    })),
  };
}
