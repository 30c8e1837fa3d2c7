import { runningReplica } from "../replica.ts";
import { type Deed, isUsersWork } from "./chronicle.ts";
import type { Check } from "./define.ts";
import { endingsOf, putsOut } from "./endings.ts";
import type { Outlook } from "./outlooks.ts";
import { describeDeed } from "./words.ts";

/** What a core logs in the transaction in which its user accepts late events. */
const ACCEPTING = "accepting late events";
const COUNTS = "SELECT 1 FROM events WHERE id = unhex(?) AND NOT hidden";

/**
 * Backdating gains nothing. A message or a delete that was written at old heads, by one who has been put out since,
 * counts only in these cases:
 * - Another device had it while it still held the author to be in.
 * - Another device had it while it knew only of removals whose authors had held it. That was written in time.
 * - A user has accepted it.
 */
export const finality: Check = (evidence) => {
  const { world, ledger, violated, chronicle } = evidence;
  const excused = new Set<string>();
  let accepting: string | undefined;
  const doubtful = () =>
    [...ledger.dishonestEvents].flatMap((id) => {
      const deed = excused.has(id) ? undefined : chronicle.deeds.get(id);
      return deed && isUsersWork(deed) ? deed : [];
    });

  const removalsOf = (outlook: Outlook, deed: Deed) =>
    endingsOf(outlook, deed).filter(
      (event) => !outlook.history.get(event.id)?.skipped && putsOut(outlook, event, deed.author),
    );

  const isInTime = (outlook: Outlook, deed: Deed): boolean => {
    const removals = removalsOf(outlook, deed);
    if (removals.length === 0) return outlook.readers.has(deed.author);
    return removals.every(({ id }) => {
      const inventory = chronicle.inventories.get(id);
      // One that was written on a copy of a folder may list what it likes, but only of what existed by then.
      return inventory ? inventory.digests.has(deed.digest ?? "") : deed.order < (chronicle.deeds.get(id)?.order ?? 0);
    });
  };

  const excuse = (name: string, isExcused: (outlook: Outlook, deed: Deed) => boolean) => {
    for (const deed of doubtful()) {
      const replica = runningReplica(world.device(name), deed.network);
      const hasIt = chronicle.acceptancesOf(deed.id).some(({ device }) => device === name);
      if (!replica || !hasIt || replica.me.peer === deed.author) continue;
      if (isExcused(chronicle.outlooks.of(replica, deed.group), deed)) excused.add(deed.id);
    }
  };
  world.events.on("log", (name, _level, message) => {
    if (message === ACCEPTING) accepting = name;
  });
  world.events.on("commit", (name) => {
    const counts = ({ id }: Deed) => world.device(name).disk.sql.has(COUNTS, id);
    excuse(name, (outlook, deed) => isInTime(outlook, deed) || (accepting === name && counts(deed)));
    accepting = undefined;
  });

  return {
    atRest(holdings) {
      for (const deed of doubtful()) {
        const dupe = holdings.find((holding) => {
          if (!holding.isIn(deed.group) || holding.index.get(deed.id)?.hidden !== 0) return false;
          const outlook = chronicle.outlookOn(holding, deed.group);
          return !outlook.readers.has(deed.author) || removalsOf(outlook, deed).length > 0;
        });
        const what = describeDeed(ledger, deed);
        if (dupe) violated(`${dupe.name} shows ${what}, which reached nobody before ${deed.device} was out`);
      }
    },
  };
};
