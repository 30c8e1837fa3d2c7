import { toHex } from "../../src/crypto/bytes.ts";
import { answersTo, type Case, casesIn, hasHeardOfHold, isInForce, isThirdParty } from "./cases.ts";
import type { Chronicle, Deed } from "./chronicle.ts";
import type { Check, Evidence } from "./define.ts";
import { covers } from "./endings.ts";
import { cannotVouch, isCheat, isUnderControlKey, mayBeOneCatchUp, wasGivenAway } from "./exemptions.ts";
import type { Outlook } from "./outlooks.ts";
import { readsIn } from "./outsiders.ts";
import { describeOpened } from "./words.ts";

interface Unanswered extends Case {
  /** The devices, by their ids, that it concerns in some outlook. */
  peers: Set<string>;
}

/**
 * Nobody who was put out reads on without an admin's act.
 *
 * Bob removes Eve, and the replay later skips that. Until somebody releases or adds her, no secret that her devices ever
 * had opens what was written under the removal. If a third member had it in force, the same goes for all that this member
 * writes afterwards, and for whoever has heard of its hold. Those whom Eve lets in fare as she does.
 */
export const holds: Check = (evidence) => {
  const { chronicle } = evidence;
  const cases = new Map<string, Unanswered>();
  let outlooksRead = 0;

  return {
    atRest() {
      const { all } = chronicle.outlooks;
      for (const outlook of all.slice(outlooksRead)) noteCases(outlook, cases);
      outlooksRead = all.length;
      for (const each of cases.values()) {
        const knowing = all.filter(
          ({ group, history }) => group === each.removal.group && history.has(each.removal.id),
        );
        if (knowing.some((outlook) => answersTo(chronicle, outlook, each).length > 0)) continue;
        const objection = objectionTo(evidence, each);
        if (objection) return evidence.violated(objection);
      }
    },
  };
};

function noteCases(outlook: Outlook, cases: Map<string, Unanswered>): void {
  for (const each of casesIn(outlook)) {
    const { removal, target, subject } = each;
    // One who left was not put out.
    if (covers(outlook, target, removal.author)) continue;
    const label = `${removal.id} ${subject.peer ?? subject.user}`;
    const known = cases.get(label) ?? { ...each, peers: new Set<string>() };
    for (const peer of outlook.users.keys()) if (covers(outlook, subject, peer)) known.peers.add(peer);
    cases.set(label, known);
  }
}

function objectionTo(evidence: Evidence, each: Unanswered): string | undefined {
  const { chronicle } = evidence;
  const removal = chronicle.deeds.get(each.removal.id);
  for (const { name } of removal ? evidence.world.devices : []) {
    // A device that has also been in as somebody else may have its keys by that right.
    const peers = [...chronicle.peersOf(name, removal?.network), ...(evidence.ledger.forebears.get(name) ?? [])];
    const admitted = peers.filter((peer) => chronicle.outlooks.all.some(({ members }) => members.has(peer)));
    if (admitted.length === 0 || !admitted.every((peer) => each.peers.has(peer))) continue;
    for (const opened of evidence.thief.ransack(name)) {
      const { record } = opened;
      const deed = chronicle.deeds.get(toHex(record.id));
      if (!deed || isUnderControlKey(deed) || isCheat(evidence, record)) continue;
      const circumstance = whyBarred(chronicle, deed, each, peers);
      if (!circumstance || wasGivenAway(evidence, name, record.hint, deed.outlook)) continue;
      return `The keys of ${name} open ${describeOpened(opened)}, which ${deed.device} wrote ${circumstance}. No admin has let ${name} in`;
    }
  }
  return undefined;
}

function whyBarred(chronicle: Chronicle, deed: Deed, each: Unanswered, peers: string[]): string | undefined {
  const { outlook, author } = deed;
  if (!outlook.history.has(each.removal.id)) return undefined;
  if (isInForce(outlook, each))
    return readsIn(outlook, peers) ? undefined : "under a removal that was later overturned";
  const isParty = casesIn(outlook).some(
    ({ removal, subject }) => removal.id === each.removal.id && covers(outlook, subject, author),
  );
  if (isParty || each.peers.has(author)) return undefined;
  if (hasHeardOfHold(chronicle, outlook, each)) return "after it had heard of a hold";
  return hadInForce(chronicle, deed, each) ? "after the overturning of a removal that it had in force" : undefined;
}

/** Whether the writer is a third member, and had the removal in force before the catch-up that overturned it. */
function hadInForce({ outlooks }: Chronicle, { author, outlook }: Deed, each: Case): boolean {
  const spells = outlooks.spellsOf(author, each.removal.group);
  const start = spells.findIndex((spell) => isInForce(spell.outlook, each));
  const [first, end] = [spells[start], spells.slice(start).find((spell) => !isInForce(spell.outlook, each))];
  if (!first || !end || mayBeOneCatchUp(first.since, end.since) || !isThirdParty(outlook, each, author)) return false;
  const isEarlier = [...end.outlook.history.keys()].every((id) => outlook.history.has(id));
  return isEarlier && !cannotVouch(author, first.outlook, end.outlook);
}
