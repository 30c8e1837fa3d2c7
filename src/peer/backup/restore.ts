/** Fills an empty database from a backup's sections, as a new device of the same user in each network. */

import { KEY_BYTES } from "../../crypto/crypto.ts";
import { signerFromSeed } from "../../crypto/signing.ts";
import { required, SealsyncError } from "../../errors.ts";
import type { LocalSecret } from "../../events/local.ts";
import { append } from "../../lists.ts";
import { Replica, type ReplicaPorts } from "../../pipeline/replica.ts";
import type { DirtyNote } from "../../store/dump.ts";
import { Store } from "../../store/store.ts";
import { type GroupId, type PeerId, toId } from "../../wire/ids.ts";
import type { Link } from "../../wire/link.ts";
import type { CoreOptions } from "../api.ts";
import { restoreChunk } from "./files.ts";
import { awaitNewLink, introduceOffline } from "./offline.ts";
import { Refill, refillPorts } from "./refill.ts";
import type { Section } from "./sections.ts";
import { admitSuccessor } from "./successor.ts";

/** What a first reading of the whole backup finds. */
export interface Survey {
  secrets: Map<GroupId, LocalSecret[]>;
  dirty: Map<GroupId, DirtyNote[]>;
  records: number;
}

export interface RestoredNetwork {
  id: string;
  name: string;
  /** `needs_link` has the data but cannot write or sync until it joins again. `left_out` has nothing. */
  outcome: "ready" | "needs_link" | "left_out";
  reason?: string;
  /** The device that was backed up, and the one that this is. */
  old_peer?: string;
  peer?: string;
  events: number;
}

const isOfType =
  <Type extends LocalSecret["type"]>(type: Type) =>
  (secret: LocalSecret): secret is Extract<LocalSecret, { type: Type }> =>
    secret.type === type;

/** Reads every section and writes nothing. */
export function survey(sections: Iterable<Section>): Survey {
  const found: Survey = { secrets: new Map(), dirty: new Map(), records: 0 };
  for (const each of sections) {
    if (each.type === "records") found.records += each.records.length;
    else if (each.type === "dirty_key") append(found.dirty, each.network, each);
    else if (each.type === "secrets") for (const secret of each.secrets) append(found.secrets, each.network, secret);
  }
  for (const [network, secrets] of found.secrets) {
    if (secrets.some(isOfType("peer_secret"))) continue;
    throw new SealsyncError("backup_damaged", `This backup names no device in network ${network}. Make a new backup.`);
  }
  return found;
}

/** `sections` are those that were surveyed, read again. If this throws, the database is to be thrown away. */
export function restore(
  options: CoreOptions,
  { secrets, dirty }: Survey,
  sections: Iterable<Section>,
  recoveryCodes: Link[] = [],
): RestoredNetwork[] {
  for (const code of recoveryCodes) requireOurs(code, secrets.get(code.network));
  const store = new Store(options.database);
  if (store.networks().length > 0) throw new Error("Invariant broken: a restore into a database that is in use");
  const ports = refillPorts(options, store);

  const refills = new Map<GroupId, Refill>();
  for (const [id, kept] of secrets) {
    if (reasonToLeaveOut(id, kept)) continue;
    const replica = store.transaction(() => asOldDevice(ports, store, id, kept));
    refills.set(id, new Refill(replica, dirty.get(id)));
  }
  // A network that was erased while the backup was being made has records in it, but no secrets.
  const { crypto, chunks } = options;
  for (const each of sections) {
    if (each.type === "records") refills.get(each.network)?.take(each.records);
    if (each.type === "file_chunk" && chunks && refills.has(each.network)) restoreChunk({ crypto, chunks }, each);
  }

  return [...secrets].map(([id, kept]) => {
    const refill = refills.get(id);
    if (!refill) return { id, name: "", outcome: "left_out", reason: reasonToLeaveOut(id, kept), events: 0 };
    refill.finish();
    const recoveryCode = recoveryCodes.find(({ network }) => network === id);
    return succeed(refill.replica, recoveryCode);
  });
}

function requireOurs({ kind, user }: Link, secrets: LocalSecret[] = []): void {
  if (kind === "recovery" && user === secrets.findLast(isOfType("peer_secret"))?.user) return;
  throw new SealsyncError("bad_input", "That is not the recovery code of a user in this backup. Give that, or none.");
}

function reasonToLeaveOut(network: GroupId, secrets: LocalSecret[]): string | undefined {
  if (secrets.some(isOfType("leaving"))) return "The old device was leaving it.";
  const wasLetIn = secrets.filter(isOfType("key_secret")).some(({ group }) => group === network);
  return wasLetIn ? undefined : "The old device had not been let in yet.";
}

/**
 * The new identity is the only one on disk, and the first, which keys the index of tags. The old one comes last, and so
 * is the one that signs. It lives in memory alone.
 */
function asOldDevice(ports: ReplicaPorts, store: Store, id: GroupId, secrets: LocalSecret[]): Replica {
  const replica = new Replica(ports, store.addNetwork(id));
  const { seed, user } = required(secrets.findLast(isOfType("peer_secret")), "the old device's secret");
  replica.keep({ type: "peer_secret", seed: ports.random(KEY_BYTES), user });
  for (const secret of secrets)
    if (!["peer_secret", "join_secret", "webhook"].includes(secret.type)) replica.keep(secret);
  const signer = signerFromSeed(ports.crypto, seed);
  replica.projection.identities.push({ ...replica.me, peer: toId<PeerId>(signer.id), signer });
  return replica;
}

/** The old device links the new one if it may, and is then forgotten. */
function succeed(replica: Replica, recoveryCode: Link | undefined): RestoredNetwork {
  const { id, me: old, projection, store } = replica;
  const reason = replica.transact(() => {
    const refusal = replica.isMember()
      ? admitSuccessor(replica, recoveryCode)
      : "The old device was not a member any more, or not yet.";
    projection.identities.pop();
    // They have opened what was sealed to them so far. What is sealed to them from now on is not meant for us.
    for (const prekey of [...projection.prekeySecrets.values()]) replica.discard(prekey);
    if (refusal) awaitNewLink(replica);
    else introduceOffline(replica);
    return refusal;
  });
  return {
    id,
    name: projection.names.ofGroup(id) ?? "",
    ...(reason ? { outcome: "needs_link", reason } : { outcome: "ready" }),
    old_peer: old.peer,
    peer: replica.me.peer,
    events: store.content.count({ nowMs: replica.clock.wallMs() }),
  };
}
