/** Fills an empty database from what was salvaged of a damaged one. The device stays the same if its secrets survive. */
import { fromHex, NO_BYTES, sameBytes } from "../../crypto/bytes.ts";
import { KEY_BYTES } from "../../crypto/crypto.ts";
import { SealsyncError } from "../../errors.ts";
import { hintOf } from "../../events/group-key.ts";
import type { LocalSecret } from "../../events/local.ts";
import { openSecret } from "../../events/vault.ts";
import { BACKUP_PAGE_BYTES, BACKUP_PAGE_RECORDS } from "../../limits.ts";
import { append } from "../../lists.ts";
import { mailboxSecretIn } from "../../mailbox/mailbox.ts";
import { Replica, type ReplicaPorts } from "../../pipeline/replica.ts";
import type { DirtyNote } from "../../store/dump.ts";
import type { FoundRecord, FoundSecret, Salvage } from "../../store/salvage/salvage.ts";
import { DEVICE } from "../../store/secrets.ts";
import { Store } from "../../store/store.ts";
import { type GroupId, ID_BYTES, toId, type UserId } from "../../wire/ids.ts";
import type { CoreOptions } from "../api.ts";
import { isIntroduced } from "../introduction.ts";
import { awaitNewLink, introduceOffline } from "./offline.ts";
import { Refill, refillPorts } from "./refill.ts";

export interface RebuiltNetwork {
  id: string;
  name: string;
  /** `needs_link`: the device's own key or its admission is lost. It keeps the records, and has to join again. */
  outcome: "kept" | "needs_link";
  events: number;
  /** These two count what is known to be lost. A page that is gone with all that pointed to it leaves no trace. */
  records_lost: number;
  secrets_lost: number;
}

export interface Rebuilt {
  networks: RebuiltNetwork[];
  /** Records of networks of which not even the id is left. */
  records_unplaced: number;
  /** Set for a mailbox. It keeps its identity and its link, and the members fill its boxes again. */
  is_mailbox?: true;
}

/** A network's id, or none for the device itself, and its secrets. */
interface Opened {
  id: Uint8Array;
  secrets: LocalSecret[];
  lost: number;
}

/** If this throws, the new database is to be thrown away. */
export function rebuild(options: CoreOptions, salvage: Salvage, onProgress: (fraction: number) => void): Rebuilt {
  const { device, networks } = openAll(options, salvage);
  const dirty = dirtyNotes(options, salvage);
  const store = new Store(options.database);
  const ports = refillPorts(options, store);
  store.transaction(() => {
    for (const secret of device.secrets) ports.vault.device.keep(secret);
  });
  if (mailboxSecretIn(ports.vault.device)) return { networks: [], records_unplaced: 0, is_mailbox: true };
  const refills = store.transaction(
    () =>
      new Map(
        [...networks].map(([number, each]) => [number, new Refill(withSecrets(ports, store, each), dirty.get(number))]),
      ),
  );

  for (const page of inPages(salvage.records(onProgress))) {
    for (const [network, records] of page) refills.get(network)?.take(records);
  }
  for (const refill of refills.values()) refill.finish();

  const lost = lostRecords(salvage, refills);
  const count = (isIn: (network: number) => boolean) => lost.filter(isIn).length;
  return {
    networks: [...refills].map(([number, { replica }]) => ({
      id: replica.id,
      name: replica.projection.names.ofGroup(replica.id) ?? "",
      outcome: settle(replica),
      events: replica.store.content.count({ nowMs: options.clock.wallMs() }),
      records_lost: count((network) => network === number),
      secrets_lost: networks.get(number)?.lost ?? 0,
    })),
    records_unplaced: count((network) => !refills.has(network)),
  };
}

/** The network of each record that is known to be lost. */
function lostRecords(salvage: Salvage, refills: Map<number, Refill>): number[] {
  const lost = new Map<number, number>();
  for (const { network, seq, digest } of salvage.digests()) {
    if (!refills.get(network)?.replica.store.records.has(digest)) lost.set(seq, network);
  }
  // What was saved and has then expired, or was deleted or superseded, is no loss.
  for (const { network, seq } of lost.size > 0 ? salvage.records() : []) if (refills.has(network)) lost.delete(seq);
  return [...lost.values()];
}

/** A token proves itself by its hint. */
function dirtyNotes({ crypto }: CoreOptions, salvage: Salvage): Map<number, DirtyNote[]> {
  const notes = new Map<number, DirtyNote[]>();
  for (const { network, hint, ...note } of salvage.dirtyKeys()) {
    if (hintOf(crypto, note.token) === hint) append(notes, network, note);
  }
  return notes;
}

function openAll(options: CoreOptions, salvage: Salvage): { device: Opened; networks: Map<number, Opened> } {
  const [rows, ids] = [new Map<number, FoundSecret[]>(), new Map<number, GroupId[]>()];
  for (const row of salvage.secrets) append(rows, row.network, row);
  for (const { network, id } of salvage.networkIds) append(ids, network, toId<GroupId>(id));

  const device = open(options, NO_BYTES, rows.get(DEVICE));
  const networks = new Map<number, Opened>();
  for (const [number, candidates] of ids) {
    // A network's secrets are bound to its id, so they tell the true one from a damaged one.
    const tried = [...new Set(candidates)].map((id) => open(options, fromHex(id), rows.get(number)));
    const best = tried.find(({ secrets }) => secrets.length > 0) ?? tried.at(-1);
    const isTaken = [...networks.values()].some(({ id }) => best && sameBytes(id, best.id));
    if (best && !isTaken) networks.set(number, best);
  }
  if (salvage.secrets.length > 0 && [device, ...networks.values()].every(({ secrets }) => secrets.length === 0)) {
    const message = "The root secret opens nothing in this database. Put back the root secret that belongs to it.";
    throw new SealsyncError("wrong_root_secret", message);
  }
  return { device, networks };
}

function open({ crypto, roots }: CoreOptions, id: Uint8Array, rows: FoundSecret[] = []): Opened {
  const bySeq = new Map<number, LocalSecret | undefined>();
  for (const { seq, blob } of rows.toSorted((a, b) => a.seq - b.seq)) {
    const [secret] = roots.load().flatMap((root) => openSecret(crypto, root, id, blob) ?? []);
    bySeq.set(seq, secret ?? bySeq.get(seq));
  }
  const secrets = [...bySeq.values()].filter((secret) => secret !== undefined);
  return { id, secrets, lost: bySeq.size - secrets.length };
}

function withSecrets(ports: ReplicaPorts, store: Store, { id, secrets }: Opened): Replica {
  const replica = new Replica(ports, store.addNetwork(toId<GroupId>(id)));
  for (const secret of secrets) replica.keep(secret);
  if (replica.projection.identities.length > 0) return replica;
  // A nobody holds the records, which may include events that no other member has, until the device has joined again.
  replica.keep({ type: "peer_secret", seed: ports.random(KEY_BYTES), user: toId<UserId>(ports.random(ID_BYTES)) });
  awaitNewLink(replica);
  return replica;
}

function* inPages(records: Iterable<FoundRecord>): Generator<Map<number, Uint8Array[]>> {
  let page = { records: new Map<number, Uint8Array[]>(), count: 0, bytes: 0 };
  for (const { network, bytes } of records) {
    append(page.records, network, bytes);
    page.bytes += bytes.length;
    if (++page.count < BACKUP_PAGE_RECORDS && page.bytes < BACKUP_PAGE_BYTES) continue;
    yield page.records;
    page = { records: new Map(), count: 0, bytes: 0 };
  }
  yield page.records;
}

/** One who still holds its link asks again by itself. */
function settle(replica: Replica): RebuiltNetwork["outcome"] {
  const { projection, me, store } = replica;
  // We no longer know which of our events others hold, and must not say that they have them all.
  store.transaction(() => store.deliveries.saveOutstanding(store.deliveries.writtenSince(0, me.peer)));
  const isUnknown = projection.membership.status(me.peer) === "unknown";
  if (isUnknown && !projection.join) awaitNewLink(replica);
  // With no other member to meet, it would wait for ever to say again where it is.
  const isAlone = replica.isMember() && projection.membership.readers(replica.id).length === 1;
  if (isAlone && !isIntroduced(replica)) introduceOffline(replica);
  return isUnknown && projection.join?.answer === "not_admitted" ? "needs_link" : "kept";
}
