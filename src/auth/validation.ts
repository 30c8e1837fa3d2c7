/** The rules that a manifest must keep. Each returns what is wrong, or nothing. */
import { CONTEXTS, gatedEntries, isReservedKey, type Manifest, OUTSIDER, parseTrait } from "./manifest.ts";
import { allRules, isDenial, type Matrix, opsByOperator } from "./matrix.ts";

type Check = (manifest: Manifest, matrix: Matrix) => string | undefined;

const traitNames = (manifest: Manifest) => manifest.traits.map((text) => parseTrait(text).name);
const firstNotIn = (names: string[], known: readonly string[]) => names.find((name) => !known.includes(name));

const inAndOut: Check = ({ states, moves, init }, matrix) => {
  const opsOf = opsByOperator(allRules(matrix));
  for (const state of states) {
    if (!moves.some(({ to }) => to === state) && !init.some((entry) => entry.state === state)) {
      return `nobody can get into the state ${state}. Add a move to it.`;
    }
    if (opsOf(state).every(isDenial) && !moves.some(({ from }) => from === state)) {
      return `the state ${state} allows nothing and has no way out. Add a move from it.`;
    }
  }
  return undefined;
};

const noStuckTraits: Check = (manifest, matrix) => {
  for (const trait of traitNames(manifest)) {
    if (matrix.has(`Transfer(${trait})`)) continue;
    if (!matrix.has(`Grant(${trait})`) && !manifest.init.some(({ traits }) => traits.includes(trait))) {
      return `nobody can be given the trait ${trait}. Add a Grant or a transfer.`;
    }
    if (!matrix.has(`Revoke(${trait})`))
      return `the trait ${trait} can never be taken away. Add a Revoke or a transfer.`;
  }
  return undefined;
};

const validOperators: Check = (manifest) => {
  const entries = gatedEntries(manifest);
  const operators = [
    ...manifest.readers.map(({ type }) => type),
    ...entries.flatMap((entry) => ("operator" in entry ? entry.operator : [])),
    ...entries.flatMap((entry) => entry.gate?.operator ?? []),
  ];
  const unknown = firstNotIn(operators, [OUTSIDER, ...manifest.states, ...traitNames(manifest), ...CONTEXTS]);
  return unknown && `the operator ${unknown} is not a declared state or trait, nor Self, Sender or Public.`;
};

const readWriteCompleteness: Check = (_manifest, matrix) => {
  for (const { event, rules } of matrix.values()) {
    if (!rules.some(({ ops }) => ops.has("C"))) return `nobody may create ${event}. Give some operator C on it.`;
    if (!rules.some(({ ops }) => ops.has("R"))) return `nobody may read ${event}. Add it to the readers.`;
  }
  return undefined;
};

const reservedKeys: Check = ({ slots }) => {
  const slot = slots.find(({ key }) => isReservedKey(key));
  return slot && `the slot key ${slot.key} is reserved. Choose one that starts with neither "gate:" nor "lifecycle".`;
};

const gateRequiresAlias: Check = (manifest) => {
  const entry = gatedEntries(manifest).find(({ gate, alias }) => gate && !alias);
  const event = entry && ("event" in entry ? entry.event : "Transfer");
  return event && `an entry for ${event} has a gate but no alias. Give it one, to name the gate.`;
};

const validRanks: Check = ({ traits }) => {
  const trait = traits.find((text) => parseTrait(text).rank === undefined);
  return trait && `the trait ${trait} needs a rank, a whole number from 0, as in admin(1).`;
};

const completeStates: Check = ({ states, moves, grants, transfers, init }) => {
  const named = [
    ...moves.flatMap(({ from, to }) => [from, to]),
    ...[...grants, ...transfers].flatMap(({ scope }) => scope),
    ...init.map(({ state }) => state),
  ];
  const unknown = firstNotIn(named, [OUTSIDER, ...states]);
  return unknown && `the state ${unknown} is used but not declared. Add it to the states.`;
};

const soundNames: Check = (manifest) => {
  const traits = traitNames(manifest);
  const misspelt = traits.find((name) => !/^[a-z][a-z0-9_]*$/.test(name));
  if (misspelt !== undefined) return `the trait "${misspelt}" must have a lower_case name.`;
  const twice = [OUTSIDER, ...manifest.states, ...traits].find((name, index, all) => all.indexOf(name) < index);
  return twice && `${twice} is ${twice === OUTSIDER ? "built in" : "declared twice"}. Take it out of the list.`;
};

const completeTraits: Check = (manifest) => {
  const named = [
    ...[...manifest.grants, ...manifest.transfers].flatMap(({ trait }) => trait),
    ...manifest.init.flatMap(({ traits }) => traits),
  ];
  const unknown = firstNotIn(named, traitNames(manifest));
  return unknown && `the trait ${unknown} is used but not declared. Add it to the traits.`;
};

const oneFounder: Check = ({ init }) =>
  init.length === 1 ? undefined : "init must have exactly one entry, the founder's. Everyone else joins later.";

/** Names are checked first: a misspelt one breaks other rules too, with messages that would mislead. */
const CHECKS: readonly [title: string, check: Check][] = [
  ["Rule 7 (Valid Ranks)", validRanks],
  ["Names", soundNames],
  ["Rule 8 (Complete States)", completeStates],
  ["Rule 3 (Valid Operators)", validOperators],
  ["Traits", completeTraits],
  ["Rule 5 (Reserved Keys)", reservedKeys],
  ["Rule 6 (Gate Requires Alias)", gateRequiresAlias],
  ["Rule 1 (In and Out)", inAndOut],
  ["Rule 2 (No Stuck Traits)", noStuckTraits],
  ["Rule 4 (Read/Write Completeness)", readWriteCompleteness],
  ["Founder", oneFounder],
];

/** The first rule that the manifest breaks, as a sentence. */
export function findFault(manifest: Manifest, matrix: Matrix): string | undefined {
  for (const [title, check] of CHECKS) {
    const fault = check(manifest, matrix);
    if (fault) return `${title}: ${fault}`;
  }
  return undefined;
}
