import { toHex } from "../../src/crypto/bytes.ts";
import { MINUTE_MS } from "../../src/limits.ts";
import { boxesInReach } from "../box.ts";
import type { Holding } from "../holding.ts";
import { type Ledger, textOf } from "../ledger.ts";
import { quoted } from "../scenario/words.ts";
import type { Check, Evidence } from "./define.ts";
import { isDayStillOn, isStalled, isUnheardOf } from "./exemptions.ts";
import { islands } from "./islands.ts";

/**
 * What a device knows to be deleted, or expired, is out of its view. Once it says that no purge is left, nothing that a
 * thief finds on it opens any copy of those events or of their edits, and all that it shows does open.
 */
export const deletion: Check = (evidence) => {
  const { world, ledger, violated } = evidence;
  /** The peers whose purge waited for no reason at the last rest. A channel may have opened just before one. */
  let waiting: string[] = [];
  return {
    atRest(holdings) {
      if (ledger.deletes.size + ledger.expiries.size === 0) return;
      const idle = holdings.filter(waitsInVain);
      const stuck = idle.find(({ status }) => waiting.includes(status.me.peer));
      if (stuck) return violated(`A purge still waits on ${stuck.name}, which has caught up`);
      waiting = idle.map(({ status }) => status.me.peer);
      const all = islands(world, holdings);
      for (const holding of holdings) {
        const island = all.find((each) => each.includes(holding)) ?? [holding];
        const objection =
          stillShown(holding, ledger) ?? overdue(holding) ?? recovered(evidence, holding, island, false);
        if (objection) return violated(objection);
      }
    },
    purged(holding) {
      const objection = recovered(evidence, holding, [holding], true);
      if (objection) violated(objection);
    },
  };
};

function waitsInVain({ status: { neighbours, mailboxes, warnings } }: Holding): boolean {
  const hasContact = mailboxes.length > 0 || neighbours.some(({ in_sync }) => in_sync);
  const hasCaughtUp = hasContact && mailboxes.every(({ state }) => state === "in_sync");
  return hasCaughtUp && warnings.some(({ code }) => code === "purge_waits");
}

function stillShown(holding: Holding, ledger: Ledger): string | undefined {
  const [deleted, now] = [deletedOn(holding, ledger), holding.device.clock.wallMs()];
  const shown = holding.events.find(({ id }) => deleted.has(id) || (ledger.expiries.get(id) ?? now + 1) <= now);
  return shown && `${holding.name} shows ${quoted(textOf(shown))}, which is deleted or has expired`;
}

function overdue({ name, status, device }: Holding): string | undefined {
  const { next_at: dueAt } = status.purge;
  return dueAt !== null && !isStalled(device) && dueAt < device.clock.wallMs() - MINUTE_MS
    ? `A purge is overdue on ${name}`
    : undefined;
}

/** The targets of the deletes that count on a device. */
function deletedOn(holding: Holding, ledger: Ledger): Set<string> {
  return new Set([...ledger.deletes].flatMap(([id, target]) => (holding.accepted.get(id) === "counts" ? target : [])));
}

function recovered(evidence: Evidence, holding: Holding, island: Holding[], wasForced: boolean) {
  const { world, thief, ledger } = evidence;
  const { name, device, status } = holding;
  if (status.purge.keys > 0)
    return wasForced ? `${name} has purged, but says that keys still await a purge` : undefined;
  const boxes = wasForced ? [] : boxesInReach(world, holding).filter(({ isOpen }) => isOpen);
  const holders = [...island, ...boxes];
  const opened = thief.seize(device, (record) => !isUnheardOf(evidence, record, holders));

  const [deleted, now] = [deletedOn(holding, ledger), device.clock.wallMs()];
  const isOver = (expiresAt: number) => expiresAt <= now && (wasForced || !isDayStillOn(device, expiresAt));
  for (const { record, body } of opened.filter(({ record }) => record.lane === "content")) {
    const id = toHex(record.id);
    const hasExpired = body.expiresAt !== null && isOver(body.expiresAt);
    if (body.network !== status.id || !(hasExpired || deleted.has(ledger.editTargets.get(id) ?? id))) continue;
    // Its key came and went unseen. The prekey that it was sealed to goes at the next purge, or after 30 days.
    if (hasExpired && isUnheardOf(evidence, record, [holding])) continue;
    const what = quoted(Buffer.from(body.payload).toString());
    return `After its purge, the keys of ${name} open ${what}, which ${hasExpired ? "has expired" : "is deleted"}`;
  }
  const ids = new Set(opened.map(({ record }) => toHex(record.id)));
  const shut = holding.events.find(({ id }) => !ids.has(id));
  return shut && `${name} shows ${quoted(textOf(shut))}, but none of its keys opens that`;
}
