/** Who may do what under a policy, for people to read. */
import { CONTEXTS, OUTSIDER, SIGNED_OPS } from "./manifest.ts";
import { allRules, opsByOperator, type Row } from "./matrix.ts";
import type { Policy } from "./policy.ts";

export interface PolicyTable {
  /** States, traits with their ranks, then contexts. */
  columns: string[];
  /** A cell for each column, such as `CR` or `_C_U`. */
  rows: { event: string; cells: string[] }[];
}

function cellsOf(row: Row, operators: readonly string[]): string[] {
  const opsOf = opsByOperator(row.rules);
  return operators.map(opsOf).map((ops) => SIGNED_OPS.filter((op) => ops.includes(op)).join(""));
}

export function describePolicy({ manifest, matrix, traits }: Policy): PolicyTable {
  const opsOf = opsByOperator(allRules(matrix));
  const builtIn = [OUTSIDER, ...CONTEXTS].filter((operator) => opsOf(operator).length > 0);
  const operators = [...manifest.states, ...traits.keys(), ...builtIn];
  return {
    columns: [...manifest.states, ...manifest.traits, ...builtIn],
    rows: [...matrix.values()].map((row) => ({
      event: row.event,
      cells: cellsOf(row, operators),
    })),
  };
}
