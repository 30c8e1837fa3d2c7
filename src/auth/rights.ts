/** The policy engine: whether a role may do an operation on an event. */
import { ANY, isReservedKey, type Op, OUTSIDER } from "./manifest.ts";
import { LIFETIME, type Matrix, type Row, type Rule } from "./matrix.ts";
import type { Act, Refusal, Topic } from "./types.ts";

export interface Role {
  readonly state: string;
  readonly traits: readonly string[];
}

export interface Question {
  op: Op;
  /** The actor is its own target. */
  self?: boolean;
  /** The actor wrote the event that it refers to. */
  sender?: boolean;
  targetState?: string;
  closedGates?: readonly string[];
}

/** An event as a refusal names it, and the rules that govern it. */
type Governed = Pick<Row, "event" | "rules">;

const VERBS: Record<Op, string> = { C: "create", R: "read", U: "update", D: "delete", N: "notify", P: "push" };

const CONTEXT_WORDS = new Map([
  ["Self", "the user concerned"],
  ["Sender", "its author"],
  ["Public", "every member"],
]);

function operatorsOf(role: Role, { self, sender }: Question): Set<string> {
  return new Set([role.state, ...role.traits, "Public", ...(self ? ["Self"] : []), ...(sender ? ["Sender"] : [])]);
}

function missingRight(right: string, allowing: readonly Rule[]): Refusal {
  const holders = new Set(
    allowing.flatMap((rule) => [...rule.operators]).map((name) => CONTEXT_WORDS.get(name) ?? name),
  );
  const who = holders.size > 0 ? `belongs to: ${[...holders].join(", ")}` : "this policy gives to nobody";
  return { code: "no_right", message: `This needs the right to ${right}, which ${who}.` };
}

/** Why the role may not, or nothing if it may. A denial beats every allowance, and no gate lifts it. */
export function refusalOf(row: Governed, role: Role, question: Question): Refusal | undefined {
  const { op, targetState, closedGates = [] } = question;
  const operators = operatorsOf(role, question);
  const heldOperator = (rule: Rule) => [...rule.operators].find((operator) => operators.has(operator));
  const right = `${VERBS[op]} ${row.event}`;

  const denial = row.rules.find((rule) => rule.ops.has(`_${op}`) && heldOperator(rule));
  if (denial) return { code: "no_right", message: `The right to ${right} is denied to: ${heldOperator(denial)}.` };

  const allowing = row.rules.filter((rule) => rule.ops.has(op));
  const held = allowing.filter(heldOperator);
  if (held.length === 0) return missingRight(right, allowing);

  const inScope = held.filter(({ scope }) => !scope || (targetState !== undefined && scope.has(targetState)));
  if (inScope.length === 0) {
    const states = [...new Set(held.flatMap(({ scope }) => [...(scope ?? [])]))].join(" or ");
    return { code: "wrong_state", message: `${row.event} needs a user who is ${states}. This one is ${targetState}.` };
  }

  const closed = new Set(closedGates);
  if (inScope.some(({ gate }) => gate === undefined || !closed.has(gate))) return undefined;
  return { code: "gate_closed", message: `The right to ${right} is behind the closed gate "${inScope[0]?.gate}".` };
}

/** The row of a control event or a slot. One that the policy does not mention is allowed to nobody. */
export const rowOf = (matrix: Matrix, event: string): Governed => matrix.get(event) ?? { event, rules: [] };

/** A writer chooses its type freely, so a type spelt like a slot or a control event must not get that row's rules. */
function contentRow(matrix: Matrix, type: string): Governed {
  const named = matrix.get(type);
  const row = named?.kind === "custom" ? named : matrix.get(ANY);
  return { event: `${JSON.stringify(type)} events`, rules: row?.rules ?? [] };
}

/**
 * The key of the entries that govern a slot. Unlike that of `customs`, the wildcard adds nothing to a key that is named,
 * and it never covers a key that means something to Sealsync itself.
 */
export function slotEntry(matrix: Matrix, scope: string, key: string): string {
  const isOurs = key === LIFETIME || isReservedKey(key);
  return isOurs || matrix.has(`${scope}(${key})`) || !matrix.has(`${scope}(${ANY})`) ? key : ANY;
}

export function topicRow(matrix: Matrix, topic: Topic): Governed {
  if (topic.kind === "content") return contentRow(matrix, topic.type);
  return rowOf(matrix, `${topic.scope}(${slotEntry(matrix, topic.scope, topic.key)})`);
}

/** An admin is one who may put another user out. Under a policy that lets nobody do so, everyone is. */
function adminRefusal(matrix: Matrix, role: Role): Refusal | undefined {
  const removals = [...matrix.values()].filter(
    ({ event, kind }) => kind === "control" && event.endsWith(`, ${OUTSIDER})`),
  );
  const rules = removals
    .flatMap(({ rules }) => rules)
    .filter(({ ops, operators }) => ops.has("C") && !operators.has("Self"));
  if (rules.length === 0 || removals.some((row) => !refusalOf(row, role, { op: "C" }))) return undefined;
  return missingRight("remove members", rules);
}

/** Why the role may not write this, or nothing if it may. */
export function writeRefusal(matrix: Matrix, role: Role, act: Act, closedGates: readonly string[] = []) {
  if (act.kind === "upkeep") return undefined;
  if (act.kind === "admin") return adminRefusal(matrix, role);
  const op = act.op ?? "C";
  return refusalOf(topicRow(matrix, act), role, { op, sender: op !== "C" && act.own === true, closedGates });
}
