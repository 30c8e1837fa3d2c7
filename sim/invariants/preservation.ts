import type { ControlEvent } from "../../src/auth/types.ts";
import type { Holding } from "../holding.ts";
import { type Acceptance, type Deed, isContent, isUsersWork } from "./chronicle.ts";
import type { Check, Evidence } from "./define.ts";
import { covers, endingsOf, isUndermined, mayEndRightOf, pastOf, targetsOf } from "./endings.ts";
import { cannotVouch, lacksList, mayBeOneCatchUp } from "./exemptions.ts";
import { islands } from "./islands.ts";
import type { Outlook } from "./outlooks.ts";
import { describeDeed } from "./words.ts";

/** An honest device's event that does not count for some reader. */
interface Doubt {
  deed: Deed;
  /** That reader's. */
  outlook: Outlook;
  endings: ControlEvent[];
  /** The readers of the group in its island that have the event. */
  readers: Holding[];
}

/**
 * What an honest device did in time counts for every reader: a write, an edit, a delete, a slot or a removal.
 *
 * Bob writes, and Alice removes him. The write was in time if Alice's database had its record when she did so, or if a
 * reader had accepted it before hearing of that. Where several ended Bob's right unseen, each must have had it. A removal
 * that only a reader had in time may be overturned, and is then for `holds` to judge.
 */
export const preservation: Check = (evidence) => {
  const { chronicle } = evidence;

  const objectionTo = (reader: Holding, island: Holding[], id: string): string | undefined => {
    const deed = chronicle.deeds.get(id);
    if (!deed || !chronicle.isHonest(deed) || !reader.isIn(deed.group)) return undefined;
    const outlook = chronicle.outlookOn(reader, deed.group);
    const readers = island.filter((each) => each.isIn(deed.group) && each.index.has(id));
    const grounds = groundsFor(evidence, { deed, outlook, readers, endings: endingsOf(outlook, deed) });
    return grounds && `For ${reader.name}, ${describeDeed(evidence.ledger, deed)} does not count, although ${grounds}`;
  };

  const uncounted = (reader: Holding): string[] => {
    const hidden = [...reader.index.values()].flatMap(({ id, hidden }) => {
      const deed = hidden ? chronicle.deeds.get(id) : undefined;
      return deed && isUsersWork(deed) ? id : [];
    });
    return [...hidden, ...reader.groups.flatMap(({ id }) => voidRemovals(chronicle.outlookOn(reader, id)))];
  };

  return {
    atRest(holdings) {
      for (const island of islands(evidence.world, holdings)) {
        for (const reader of island) {
          const [objection] = uncounted(reader).flatMap((id) => objectionTo(reader, island, id) ?? []);
          if (objection) return evidence.violated(objection);
        }
      }
    },
  };
};

/** The removals that are skipped for their author's want of a right, and whose targets read on. */
function voidRemovals(outlook: Outlook): string[] {
  const readsOn = (removal: ControlEvent) =>
    targetsOf(outlook, removal).some((target) => [...outlook.readers].some((peer) => covers(outlook, target, peer)));
  return [...outlook.history.values()].flatMap(({ event, skipped }) => {
    const lacksRight = skipped?.code === "not_member" || skipped?.code === "no_right";
    return lacksRight && event.group === outlook.group && readsOn(event) ? event.id : [];
  });
}

function groundsFor(evidence: Evidence, doubt: Doubt): string | undefined {
  const { deed, outlook, endings } = doubt;
  const isSound = !isUndermined(deed.outlook, outlook, deed.author);
  if (isSound && endings.length === 0) return isUsersWork(deed) ? "nothing has ended its author's right" : undefined;
  if (isSound && wasHeldByAll(evidence, doubt)) {
    const enders = endings.map(({ id }) => evidence.chronicle.deeds.get(id)?.device);
    return `${[...new Set(enders)].join(" and ")} held it when ending its author's right`;
  }
  const earlier = evidence.chronicle
    .acceptancesOf(deed.id)
    .find((acceptance) => wasAcceptedInTime(evidence, doubt, acceptance));
  return earlier && `${earlier.device} had accepted it before hearing that its author had lost the right`;
}

/** A control event is of no use without those that it builds on, so the enders must have held these too. */
function wasHeldByAll(evidence: Evidence, { deed, outlook, endings, readers }: Doubt): boolean {
  const needed = [deed.id, ...(isUsersWork(deed) ? [] : pastOf(outlook, deed))];
  const isHit = ({ status }: Holding) => endings.some((ending) => mayEndRightOf(outlook, ending, status.me.peer));
  const wasHeldFor = (reader: Holding, ending: ControlEvent) => {
    const inventory = evidence.chronicle.inventories.get(ending.id);
    if (!inventory || lacksList(reader, inventory.pages)) return false;
    return needed.every((id) => inventory.digests.has(reader.index.get(id)?.digest ?? ""));
  };
  return readers.some((reader) => !isHit(reader) && endings.every((ending) => wasHeldFor(reader, ending)));
}

function wasAcceptedInTime(evidence: Evidence, doubt: Doubt, { peer, when }: Acceptance): boolean {
  const { deed, outlook: now, readers } = doubt;
  if (peer === deed.author || !readers.some(({ status }) => status.me.peer === peer)) return false;
  const hasHeard = (outlook: Outlook) =>
    endingsOf(outlook, deed).length > 0 || isUndermined(deed.outlook, outlook, deed.author);
  const spells = evidence.chronicle.outlooks.spellsOf(peer, deed.group);
  const start = spells.findLastIndex(({ since }) => since.commit <= when.commit);
  const [then, heard] = [spells[start], spells.slice(start).find(({ outlook }) => hasHeard(outlook))];
  if (!then || !heard || heard === then || cannotVouch(peer, then.outlook, now)) return false;
  // An overturned grant takes the right from all the devices of its user.
  const isAlike = now.users.get(peer) === now.users.get(deed.author) && isUndermined(deed.outlook, now, deed.author);
  return !isAlike && (isContent(deed) || !mayBeOneCatchUp(when, heard.since));
}
