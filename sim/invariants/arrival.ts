import { toHex } from "../../src/crypto/bytes.ts";
import type { SyncRecord } from "../../src/wire/record.ts";
import type { Holding } from "../holding.ts";
import { type Deed, isContent, isUsersWork } from "./chronicle.ts";
import type { Check, Evidence } from "./define.ts";
import { putsOut } from "./endings.ts";
import {
  awaitsRekey,
  hasExpiredOn,
  hasForcedPurge,
  isStalled,
  isWithheld,
  mayHaveLetGo,
  wasDeleted,
  wasFalselyRetired,
  wasHasty,
  wasRolledBack,
} from "./exemptions.ts";
import { describeDeed } from "./words.ts";

/**
 * "Delivered" is true. A device counts as undelivered each of its events that no other has held. One that waits to leave
 * goes only when what it wrote lives on elsewhere. And a reader can open a record whose key was sent to it.
 */
export const arrival: Check = (evidence) => {
  const { chronicle } = evidence;
  return {
    purged: ({ name }) => void chronicle.purgers.add(name),
    atRest(holdings) {
      const writes = [...chronicle.deeds.values()].filter((deed) => isUsersWork(deed) && chronicle.isHonest(deed));
      const readers = holdings.filter(({ status, device }) => status.state === "ready" && !isStalled(device));
      const objections = [
        ...readers.map((writer) => miscounted(evidence, writer, writes)),
        ...[...chronicle.leavers].map((peer) => abandoned(evidence, peer, writes, holdings)),
        ...readers.map((reader) => shut(evidence, reader)),
      ];
      const objection = objections.find((each) => each !== undefined);
      if (objection) evidence.violated(objection);
    },
  };
};

function miscounted(evidence: Evidence, writer: Holding, writes: Deed[]): string | undefined {
  const { name, device, status } = writer;
  const unshared = writes.filter((deed) => {
    const digest = deed.author === status.me.peer && isContent(deed) && writer.index.get(deed.id)?.digest;
    return digest && !hasExpiredOn(device, deed.expiresAt) && evidence.thief.archive.holdersOf(digest).size < 2;
  });
  const [example] = unshared;
  if (!example || status.records.undelivered >= unshared.length) return undefined;
  const claim = `${name} says that ${status.records.undelivered} of its events are undelivered`;
  return `${claim}, but nobody else has held ${unshared.length}, such as ${describeDeed(evidence.ledger, example)}`;
}

const isOwed = (evidence: Evidence, deed: Deed): boolean =>
  !wasDeleted(evidence, deed.id) &&
  !wasFalselyRetired(evidence, deed.id) &&
  !evidence.world.devices.some((device) => hasExpiredOn(device, deed.expiresAt));

/** The event by which a peer that had waited took itself out, unless somebody else had put it out first. */
function departureOf(evidence: Evidence, peer: string): Deed | undefined {
  const { deeds, inventories, leavers } = evidence.chronicle;
  if (!leavers.has(peer) || wasHasty(evidence, peer)) return undefined;
  const takesOut = (deed: Deed) =>
    evidence.chronicle.outlooks.all.some((outlook) => {
      const event = outlook.history.get(deed.id)?.event;
      return event && deed.group === deed.network && putsOut(outlook, event, peer);
    });
  return [...inventories.keys()].flatMap((id) => deeds.get(id) ?? []).find((it) => it.author === peer && takesOut(it));
}

function abandoned(evidence: Evidence, peer: string, writes: Deed[], holdings: Holding[]): string | undefined {
  const { world, thief, ledger } = evidence;
  const departure = departureOf(evidence, peer);
  if (!departure || wasRolledBack(evidence, departure.device)) return undefined;
  const hasLetGo = (name: string) => mayHaveLetGo(evidence, name, (it) => !!departureOf(evidence, it));

  const lost = writes.find((deed) => {
    const digest = deed.author === peer && isOwed(evidence, deed) && deed.digest;
    if (!digest || !holdings.some((each) => isAddressee(each, deed, departure))) return false;
    const carriers = [...thief.archive.holdersOf(digest)].filter((name) => name !== departure.device);
    const hasIt = (name: string) =>
      world.device(name).disk.sql.has("SELECT 1 FROM records WHERE digest = unhex(?)", digest);
    return !carriers.some((name) => hasIt(name) || hasLetGo(name));
  });
  return lost && `${departure.device} waited to leave, and yet took the only copy of ${describeDeed(ledger, lost)}`;
}

/** Whether a device still reads the group of an event, and both its writer and the leaver knew that it did. */
const isAddressee = (holding: Holding, deed: Deed, departure: Deed): boolean => {
  const { peer } = holding.status.me;
  const isKnown = deed.outlook.readers.has(peer) && departure.outlook.members.has(peer);
  return peer !== deed.author && isKnown && holding.isIn(deed.group);
};

/** The thief tries all secrets that the reader ever had, on the records that it holds now. */
function shut(evidence: Evidence, reader: Holding): string | undefined {
  const { chronicle } = evidence;
  const { name, status } = reader;
  if (status.records.awaiting_key === 0 || wasRolledBack(evidence, name) || hasForcedPurge(evidence, name))
    return undefined;
  const unopened = [...chronicle.deeds.values()].filter(
    (deed) =>
      isUsersWork(deed) &&
      !reader.index.has(deed.id) &&
      reader.digests.has(deed.digest ?? "") &&
      deed.outlook.readers.has(status.me.peer) &&
      reader.isIn(deed.group) &&
      chronicle.isHonest(deed) &&
      isOwed(evidence, deed) &&
      !isWithheld(evidence, reader, deed.id),
  );
  if (unopened.length === 0) return undefined;
  const isHeld = ({ digest }: SyncRecord) => reader.digests.has(toHex(digest));
  for (const { record } of evidence.thief.ransack(name, isHeld)) {
    const deed = unopened.find(({ id }) => id === toHex(record.id));
    const hasHeads = deed && [...deed.heads, ...deed.parentHeads].every((id) => reader.index.has(id));
    if (!deed || !hasHeads || awaitsRekey(reader, record.hint)) continue;
    return `${name} holds ${describeDeed(evidence.ledger, deed)} and was sent its key, but cannot open it`;
  }
  return undefined;
}
