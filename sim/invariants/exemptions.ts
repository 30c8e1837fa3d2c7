/**
 * Everything that an invariant lets pass, in one place. Each entry names the dishonest act, the user's own choice or the
 * impossibility that justifies it. A loss that an honest user would meet, and that a core could prevent, has no place here.
 */
import { toHex } from "../../src/crypto/bytes.ts";
import type { Hint } from "../../src/wire/ids.ts";
import { dayOf, type SyncRecord } from "../../src/wire/record.ts";
import type { Box } from "../box.ts";
import { type Holding, holdingsOf } from "../holding.ts";
import { SIM_QUIET_MS } from "../limits.ts";
import { replicaOf } from "../replica.ts";
import type { Device } from "../world/device.ts";
import { casesIn, hasHeardOfHold, isClosed, isInForce } from "./cases.ts";
import type { Deed } from "./chronicle.ts";
import type { Evidence } from "./define.ts";
import { covers, wasInQuestion } from "./endings.ts";
import type { Moment, Outlook } from "./outlooks.ts";
import { groundsOf, readsIn } from "./outsiders.ts";

// ── Dishonest acts ──────────────────────────────────────────────────────────────────────────────────────────────────

/**
 * What was forged, spoilt or written on a copy of a folder. No honest core chose its key, or undertook to keep it.
 * Forged and spoilt records are also left out when sets are compared, since a reader drops them and a courier cannot tell.
 */
export const isCheat = ({ ledger }: Evidence, { id, digest }: SyncRecord): boolean =>
  ledger.dishonestEvents.has(toHex(id)) || ledger.junk.has(toHex(digest));

/**
 * A member can give away what it reads, and that is held against the giver alone. It is no excuse if the writer had seen
 * the device hold that key by right, since the writer should then have changed keys.
 */
export function wasGivenAway(
  evidence: Evidence,
  device: string,
  hint: string | undefined,
  writer: Outlook | undefined,
) {
  if (!hint || !evidence.ledger.leakersOf(hint).some((leaker) => leaker !== device)) return false;
  const { chronicle } = evidence;
  const peers = chronicle.peersOf(device);
  const isBehindWriter = ({ history }: Outlook) => [...history.keys()].every((id) => writer?.history.has(id));
  return !chronicle.outlooks.all.some((each) => each.hints.has(hint) && readsIn(each, peers) && isBehindWriter(each));
}

/** A member said falsely that the event was gone. Couriers and mailboxes cannot check that, so they drop it. */
export const wasFalselyRetired = ({ ledger }: Evidence, id: string): boolean => ledger.falselyRetired.has(id);

// ── What a user chose ───────────────────────────────────────────────────────────────────────────────────────────────

/** Somebody asked for the event to be destroyed, so nobody owes it to anybody. */
export const wasDeleted = ({ ledger }: Evidence, id: string): boolean => ledger.deletesOf(id).length > 0;

/** A device carried out a delete while that counted. What it has destroyed cannot come back if the delete stops counting. */
export const wasDeletedOn = (evidence: Evidence, id: string, device?: string): boolean =>
  evidence.ledger.deletesOf(id).some((deletion) => {
    const devices = evidence.chronicle.countedOn(deletion);
    return device === undefined ? devices.size > 0 : devices.has(device);
  });

/** The delete does not count for this holder, which rightly keeps the event. Another had destroyed it by then. */
export function isDisputed(evidence: Evidence, holder: Holding, id: string): boolean {
  const isHidden = (deletion: string) => holder.accepted.get(deletion) === "hidden";
  // A backdated delete is carried out on a copy of a folder, whose `retire` then goes out with it.
  const isBackdated = (deletion: string) => evidence.ledger.dishonestEvents.has(deletion);
  // One who is out of the group cannot read the delete, and may be given the event again by a reader who keeps it.
  const isVoid = (deletion: string) => isHidden(deletion) || !holder.accepted.has(deletion);
  const deletions = evidence.ledger.deletesOf(id);
  return (
    wasFalselyRetired(evidence, id) ||
    deletions.filter(isBackdated).some(isVoid) ||
    (deletions.some(isHidden) && wasDeletedOn(evidence, id))
  );
}

/** A folder that is put back has lost whatever came after its copy, secrets too. */
export const wasRolledBack = (evidence: Evidence, device: string): boolean => evidence.chronicle.rolledBack.has(device);

/** `purge --now` destroys every prekey at once, also one to which mail is still under way. Its writer can seal that anew. */
export const hasForcedPurge = ({ chronicle }: Evidence, device: string): boolean => chronicle.purgers.has(device);

/** `--now` skips the wait for delivery, also one that has begun. */
export const wasHasty = ({ ledger }: Evidence, peer: string): boolean => ledger.hastyDepartures.has(peer);

/**
 * A carrier takes along what it held if its folder is put back, or if it goes without delivering. A mailbox may be
 * removed, and `delivery` judges what it keeps.
 */
export function mayHaveLetGo(evidence: Evidence, device: string, hasDelivered: (peer: string) => boolean): boolean {
  const wentWithout = (peer: string) => hasLeft(evidence, peer) && !hasDelivered(peer);
  const { world, chronicle } = evidence;
  return (
    world.device(device).isMailbox || wasRolledBack(evidence, device) || chronicle.peersOf(device).some(wentWithout)
  );
}

/** Leaving erases the network from a device, and joining again gives it a new identity. */
export const hasLeft = ({ ledger }: Evidence, peer: string): boolean => ledger.departures.has(peer);

/** The hold: the target of an overturned removal, and whom it lets in, may lack keys until an admin answers. */
export function awaitsAnswer(evidence: Evidence, holding: Holding, group: string): boolean {
  return openCasesOf(evidence, holding, group).length > 0;
}

/**
 * It then lacks only what was written under that removal, or by a device that had heard of a hold. A device that came in
 * under a hold is given no keys, and so lacks what was written before it too.
 */
export function isWithheld(evidence: Evidence, holding: Holding, id: string): boolean {
  const { chronicle } = evidence;
  const deed = chronicle.deeds.get(id);
  if (!deed) return false;
  const wasAddressed = chronicle.isHonest(deed) && deed.outlook.readers.has(holding.status.me.peer);
  const knowing = wasAddressed ? deed.outlook : outlookOf(evidence, holding, deed.group);
  return openCasesOf(evidence, holding, deed.group).some(
    (each) => isInForce(deed.outlook, each) || hasHeardOfHold(chronicle, knowing, each),
  );
}

/** One that is held may never have heard of the group. */
const outlookOf = ({ chronicle }: Evidence, holding: Holding, group: string): Outlook =>
  chronicle.outlookOn(holding, holding.groups.some(({ id }) => id === group) ? group : holding.status.id);

function openCasesOf(evidence: Evidence, holding: Holding, group: string) {
  const { chronicle } = evidence;
  const outlook = outlookOf(evidence, holding, group);
  return casesIn(outlook).filter(
    (each) => covers(outlook, each.subject, holding.status.me.peer) && !isClosed(chronicle, outlook, each),
  );
}

// ── What no core can do ─────────────────────────────────────────────────────────────────────────────────────────────

/** An ex-member keeps the control key, since any two members must always be able to check each other. It opens no name. */
export const isUnderControlKey = ({ isHybrid, type }: Deed): boolean =>
  isHybrid || type === "retire" || type === "sealsync.held";

/**
 * A writer cannot know news that has not reached it: the device was added, or added again, or its removal was overturned.
 * `holds` judges the last of these. A member who had not heard of the removal is no excuse.
 */
export function wasLetInUnseen(evidence: Evidence, peers: string[], hint: string, writer: Outlook): boolean {
  const grounds = groundsOf(writer, peers);
  return evidence.chronicle.outlooks.all.some(
    (other) =>
      other.hints.has(hint) &&
      readsIn(other, peers) &&
      grounds.every((id) => other.history.has(id)) &&
      [...other.history.keys()].some((id) => !writer.history.has(id)),
  );
}

/**
 * A backup has the prekey of the device that made it, and so opens what is sealed to that device while it is a member. The
 * thief counts that among the secrets of the restored device, which has itself discarded it and must not hold the key.
 */
export function opensByBackup({ world, ledger }: Evidence, device: string, hint: string, writer: Outlook): boolean {
  if (!readsIn(writer, ledger.forebears.get(device) ?? [])) return false;
  const holdings = holdingsOf(world.device(device), ledger.junk);
  return !holdings.some(({ peer }) => replicaOf(peer).projection.keyring.holds(hint as Hint));
}

/** Clocks do not agree, so each device drops what has expired by its own. */
export const hasExpiredOn = ({ clock }: Device, expiresAt: number | null | undefined): boolean =>
  !!expiresAt && expiresAt <= clock.wallMs();

/** A day's key cannot be purged before its day is over, unless the user forces that. */
export const isDayStillOn = ({ clock }: Device, expiresAt: number): boolean =>
  dayOf(expiresAt) === dayOf(clock.wallMs());

/** A device cannot act on a record that neither it nor anybody in its reach has ever held. */
export const isUnheardOf = ({ thief }: Evidence, { digest }: SyncRecord, holders: { name: string }[]): boolean =>
  !holders.some(({ name }) => thief.archive.copiesOf(name).digests.has(toHex(digest)));

/**
 * Each device purges after its own grace period. A rekey is of no use to one that has purged its key, and one that a
 * `retire` names has been replaced. No signed event passes for a rekey.
 */
export function isSpentRekey(evidence: Evidence, record: SyncRecord, lacker: Holding | Box, member: Holding): boolean {
  if (record.lane !== "auth" || evidence.chronicle.isSigned(toHex(record.id))) return false;
  return hasPurged(lacker.device, record.hint) || knowsRetired(member.device, record);
}

export const knowsRetired = ({ disk }: Device, { hint, id }: SyncRecord): boolean =>
  disk.sql.has("SELECT 1 FROM retired WHERE hint = ? AND id = ?", hint, id);

const hasPurged = ({ disk }: Device, hint: string): boolean =>
  disk.sql.has("SELECT 1 FROM dirty_keys WHERE hint = ? AND purged", hint);

/**
 * A purged key is gone for good, and nobody is handed a dirty one. An event that comes late under such a key stays shut
 * until a holder rekeys it, which it does once in a grace period.
 */
export function awaitsRekey(lacker: Holding, hint: string | undefined, shower?: Holding): boolean {
  if (!hint) return false;
  if (!shower) return hasPurged(lacker.device, hint);
  const isDirty = ({ device }: Holding) => device.disk.sql.has("SELECT 1 FROM dirty_keys WHERE hint = ?", hint);
  return shower.status.purge.keys > 0 && isDirty(shower) && isDirty(lacker);
}

/** One who is out of a group cannot read its deletes, and goes by what is said to be gone. */
export function isRetiredForOutsider(evidence: Evidence, holding: Holding, id: string): boolean {
  const group = evidence.chronicle.deeds.get(id)?.group;
  const wasOut = ({ outlook }: { outlook: Outlook }) => !outlook.readers.has(holding.status.me.peer);
  if (group === undefined || !(wasDeleted(evidence, id) || wasFalselyRetired(evidence, id))) return false;
  return !holding.isIn(group) || evidence.chronicle.outlooks.spellsOf(holding.status.me.peer, group).some(wasOut);
}

/**
 * A device cannot vouch for an event once its own right is in question, or a thief could bless what it backdates. The
 * event is then shown as late, unless `preservation` finds other grounds for it.
 */
export const cannotVouch = (peer: string, then: Outlook, now: Outlook): boolean => wasInQuestion(then, now, peer);

/** A neighbour chooses the order within a catch-up. So a delete, a slot or a removal that came in the same one was not known first. */
export const mayBeOneCatchUp = (first: Moment, then: Moment): boolean => then.atMs - first.atMs < SIM_QUIET_MS;

/** A list cannot be gone by before it has arrived. */
export const lacksList = ({ digests }: Holding, pages: string[]): boolean => !pages.every((page) => digests.has(page));

/** A device with a full disk can take nothing in. */
export const isStalled = ({ disk }: Device): boolean => disk.isFull;

/** A mailbox whose clock is ahead drops what its members still hold, so it cannot bring them level. */
export const dropsEarly = (mailbox: Device, member: Device): boolean => mailbox.clock.wallMs() > member.clock.wallMs();

/** If a crash cut the founding of a group short, no step was told its id, and so who was let in. */
export const isUnrecorded = ({ ledger }: Evidence, group: string): boolean => !ledger.groups.has(group);
