import type { Holding } from "../holding.ts";
import { type Ledger, textOf } from "../ledger.ts";
import { listed, quoted } from "../scenario/words.ts";
import type { World } from "../world.ts";
import { mayLackEvent, recordsOwed } from "./debts.ts";
import type { Check, Evidence } from "./define.ts";
import { awaitsAnswer, isStalled } from "./exemptions.ts";
import { areLinked, islands } from "./islands.ts";

/** Peers that reach each other hold the same records and show the same state, and no joiner is left unanswered. */
export const convergence: Check = (evidence) => ({
  atRest(holdings) {
    const { world, ledger, violated } = evidence;
    const problems = [
      ...islands(world, holdings).flatMap((island) => differences(evidence, island)),
      ...holdings.flatMap((joiner) => unanswered(joiner, holdings, world, ledger) ?? []),
    ];
    if (problems[0] !== undefined) violated(problems[0]);
  },
});

function differences(evidence: Evidence, island: Holding[]): string[] {
  const groups = new Set(island.flatMap((holding) => holding.groups.map(({ id }) => id)));
  const ofGroups = [...groups].flatMap((group) => {
    const inside = island.filter((holding) => holding.isIn(group));
    return [
      ...againstFirst(inside, (a, b) => memberDifference(evidence, a, b, group)),
      ...againstFirst(inside, (a, b) => orderDifference(a, b, group)),
      ...againstFirst(inside, (a, b) => textDifference(evidence, a, b, group)),
      ...missingEvents(evidence, inside, group),
      ...missingGroup(evidence, island, inside, group),
    ];
  });
  return [...ofGroups, ...againstFirst(island, (a, b) => recordDifference(evidence, a, b))];
}

function againstFirst([first, ...rest]: Holding[], compare: (a: Holding, b: Holding) => string | undefined): string[] {
  return first ? rest.flatMap((other) => compare(first, other) ?? []) : [];
}

function recordDifference(evidence: Evidence, a: Holding, b: Holding): string | undefined {
  const [onlyA, onlyB] = [recordsOwed(evidence, a, b), recordsOwed(evidence, b, a)];
  if (onlyA + onlyB === 0) return undefined;
  return `${a.name} and ${b.name} hold different records: ${onlyA} only on ${a.name}, ${onlyB} only on ${b.name}`;
}

function memberDifference(evidence: Evidence, a: Holding, b: Holding, group: string): string | undefined {
  const hasNames = ![a, b].some((each) => awaitsAnswer(evidence, each, each.status.id));
  const roster = ({ peer }: Holding) =>
    peer.members.list({ group }).members.map(({ id, name, state, traits, peers }) => {
      const devices = peers.map((device) => device.slice(0, 8)).sort();
      return `${hasNames ? name : ""}#${id.slice(0, 8)} ${state} ${listed(traits.toSorted())} on ${devices.join("+")}`;
    });
  const [ofA, ofB] = [roster(a), roster(b)];
  const [onlyA, onlyB] = [ofA.filter((entry) => !ofB.includes(entry)), ofB.filter((entry) => !ofA.includes(entry))];
  if (onlyA.length + onlyB.length === 0) return undefined;
  return `${a.name} has the members ${listed(onlyA)} where ${b.name} has ${listed(onlyB)}`;
}

const idsIn = (holding: Holding, group: string) =>
  new Set(holding.events.filter((event) => event.group === group).map(({ id }) => id));

function orderDifference(a: Holding, b: Holding, group: string): string | undefined {
  const [ofA, ofB] = [idsIn(a, group), idsIn(b, group)];
  const isSame = [...ofA].filter((id) => ofB.has(id)).join() === [...ofB].filter((id) => ofA.has(id)).join();
  return isSame ? undefined : `${a.name} and ${b.name} show the same events in different orders`;
}

function textDifference(evidence: Evidence, a: Holding, b: Holding, group: string): string | undefined {
  if (evidence.ledger.editTargets.size === 0) return undefined;
  const ofB = new Map(b.events.map((event) => [event.id, textOf(event)]));
  const mayLackEdit = (shower: Holding, other: Holding, id: string) =>
    evidence.ledger
      .editsOf(id)
      .some((edit) => shower.index.has(edit) && !other.index.has(edit) && mayLackEvent(evidence, shower, other, edit));
  const event = a.events.find(
    (each) =>
      each.group === group &&
      (ofB.get(each.id) ?? textOf(each)) !== textOf(each) &&
      !mayLackEdit(a, b, each.id) &&
      !mayLackEdit(b, a, each.id),
  );
  return event && `${a.name} shows ${quoted(textOf(event))} where ${b.name} shows ${quoted(ofB.get(event.id) ?? "")}`;
}

/** Where a group keeps no history, an event is owed only to those whom its writer held as members. */
function missingEvents(evidence: Evidence, inside: Holding[], group: string): string[] {
  const shown = new Map(inside.flatMap((by) => by.events.map((event) => [event.id, { event, by }])));
  const ofGroup = [...shown.values()].filter(({ event }) => event.group === group);
  return inside.flatMap((holding) => {
    const has = idsIn(holding, group);
    const getsAll = holding.groups.some(({ id, history }) => id === group && history === "full");
    const missing = ofGroup.find(
      ({ event, by }) =>
        !has.has(event.id) &&
        (getsAll || evidence.ledger.writeOf(event)?.audience.has(holding.status.me.user)) &&
        !mayLackEvent(evidence, by, holding, event.id),
    );
    return missing ? [`${missing.by.name} shows ${quoted(textOf(missing.event))}, but ${holding.name} does not`] : [];
  });
}

/** A peer that never got a group's key has no view of that group to disagree with. */
function missingGroup(evidence: Evidence, island: Holding[], [insider]: Holding[], group: string): string[] {
  const members = new Set(insider?.peer.members.list({ group }).members.map(({ id }) => id));
  return island
    .filter((holding) => members.has(holding.status.me.user) && !holding.isIn(group))
    .filter((holding) => !awaitsAnswer(evidence, holding, group))
    .map(({ name }) => `${insider?.name} has ${name} in the group ${group.slice(0, 8)}, but ${name} is not in it`);
}

function unanswered(joiner: Holding, holdings: Holding[], world: World, ledger: Ledger): string | undefined {
  const { status, device } = joiner;
  const invite = ledger.seat(device.name, status.id)?.link?.invite;
  if ((status.state !== "joining" && status.state !== "pending") || isStalled(device)) return undefined;
  const member = holdings
    .filter((other) => other.status.state === "ready" && !isStalled(other.device) && areLinked(world, other, joiner))
    .find(({ peer }) =>
      status.state === "joining"
        ? peer.invites.list().invites.some(({ id }) => id === invite)
        : peer.members.list().members.some(({ peers, state }) => state !== "PENDING" && peers.includes(status.me.peer)),
    );
  return (
    member && `${device.name} is still ${status.state}, though it reaches ${member.name}, who has an answer for it`
  );
}
