import { toHex } from "../../src/crypto/bytes.ts";
import { MINUTE_MS } from "../../src/limits.ts";
import { dayOf, type SyncRecord } from "../../src/wire/record.ts";
import { boxesInReach } from "../box.ts";
import type { Holding } from "../holding.ts";
import { type Ledger, textOf } from "../ledger.ts";
import { quoted } from "../scenario/words.ts";
import type { Invariant, Watch } from "./define.ts";
import { islands } from "./islands.ts";

/**
 * What a device knows to be deleted, or expired, is out of its view. Once it says that no purge is left, nothing that a
 * thief finds on it opens any copy of those events or of their edits, and all that it shows does open.
 */
export const deletion: Invariant = (watch) => ({
  atRest(holdings) {
    const { world, ledger, violated } = watch;
    if (ledger.deletes.size + ledger.expiries.size === 0) return;
    const all = islands(world, holdings);
    for (const holding of holdings) {
      const island = all.find((each) => each.includes(holding)) ?? [holding];
      const objection = stillShown(holding, ledger) ?? overdue(holding) ?? recovered(watch, holding, island, false);
      if (objection) return violated(objection);
    }
  },
  purged(holding) {
    const objection = recovered(watch, holding, [holding], true);
    if (objection) watch.violated(objection);
  },
});

function stillShown(holding: Holding, ledger: Ledger): string | undefined {
  const [deleted, now] = [deletedOn(holding, ledger), holding.device.clock.wallMs()];
  const shown = holding.events.find(({ id }) => deleted.has(id) || (ledger.expiries.get(id) ?? now + 1) <= now);
  return shown && `${holding.name} shows ${quoted(textOf(shown))}, which is deleted or has expired`;
}

function overdue({ name, status, device }: Holding): string | undefined {
  const { next_at: dueAt } = status.purge;
  return dueAt !== null && !device.disk.isFull && dueAt < device.clock.wallMs() - MINUTE_MS
    ? `A purge is overdue on ${name}`
    : undefined;
}

/** The targets of the deletes that count on a device. */
function deletedOn(holding: Holding, ledger: Ledger): Set<string> {
  return new Set([...ledger.deletes].flatMap(([id, target]) => (holding.accepted.get(id) === "counts" ? target : [])));
}

/** A device cannot act on a record that no peer or mailbox in its reach has ever held, so the thief must do without those. */
function recovered({ world, thief, ledger }: Watch, holding: Holding, island: Holding[], wasForced: boolean) {
  const { name, device, status } = holding;
  if (status.purge.keys > 0)
    return wasForced ? `${name} has purged, but says that keys still await a purge` : undefined;
  const wasHeldBy = (holder: { name: string }, { digest }: SyncRecord) =>
    thief.archive.copiesOf(holder.name).digests.has(toHex(digest));
  const boxes = wasForced ? [] : boxesInReach(world, holding).filter(({ isOpen }) => isOpen);
  const holders = [...island, ...boxes];
  const opened = thief.seize(device, (record) => holders.some((holder) => wasHeldBy(holder, record)));

  const [deleted, now] = [deletedOn(holding, ledger), device.clock.wallMs()];
  const isOver = (expiresAt: number) =>
    wasForced ? expiresAt <= now : dayOf(expiresAt) !== dayOf(now) && expiresAt < now;
  for (const { record, body } of opened.filter(({ record }) => record.lane === "content")) {
    const id = toHex(record.id);
    const hasExpired = body.expiresAt !== null && isOver(body.expiresAt);
    if (body.network !== status.id || !(hasExpired || deleted.has(ledger.editTargets.get(id) ?? id))) continue;
    // Its key came and went unseen. The prekey that it was sealed to goes at the next purge, or after 30 days.
    if (hasExpired && !wasHeldBy(holding, record)) continue;
    const what = quoted(Buffer.from(body.payload).toString());
    return `After its purge, the keys of ${name} open ${what}, which ${hasExpired ? "has expired" : "is deleted"}`;
  }
  const ids = new Set(opened.map(({ record }) => toHex(record.id)));
  const shut = holding.events.find(({ id }) => !ids.has(id));
  return shut && `${name} shows ${quoted(textOf(shut))}, but none of its keys opens that`;
}
