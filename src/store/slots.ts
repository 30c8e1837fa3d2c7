/**
 * Every write to a slot, and which of them wins. The winner is a function of the writes that count, in any order:
 *
 * - A write *stands* if it has a value and no write that counts replaces it. One that claims only a `Sender`'s right
 *   replaces only its own user's writes, and stands only if that user has also put a value there by a wider right.
 * - Of those that stand, the lowest rank wins, and then the highest id.
 */
import { fromHex } from "../crypto/bytes.ts";
import { type EventId, type GroupId, toId, type UserId } from "../wire/ids.ts";
import { Table } from "./table.ts";

export interface SlotAddress {
  /** A keyed hash of the group, the scope and the key. */
  name: Uint8Array;
  /** Empty for a shared slot. */
  owner: UserId | "";
}

export interface SlotWrite extends SlotAddress {
  id: EventId;
  record: number;
  group: GroupId;
  user: UserId;
  isOwnOnly: boolean;
  hasValue: boolean;
  rank: number;
  replaces: readonly EventId[];
}

export interface SlotFilter {
  group: GroupId;
  /** Hashed keys. */
  name?: Uint8Array;
  owner?: UserId | "";
  isOwned?: boolean;
}

const IN_SLOT = "w.network = ? AND w.name = ? AND w.owner = ?";

/** Two lookups, however many writes name this one to no effect. */
const REPLACED = `EXISTS (
  SELECT 1 FROM slot_links l WHERE l.network = w.network AND l.name = w.name AND l.owner = unhex(w.owner)
  AND l.earlier = w.id AND l.only_user IN (x'', unhex(w.user)))`;

const LINK = "INSERT OR IGNORE INTO slot_links VALUES (?, ?, unhex(?), ?, unhex(?), ?)";
const UNLINK = `DELETE FROM slot_links
  WHERE (network, name, owner, earlier, only_user, record) = (?, ?, unhex(?), ?, unhex(?), ?)`;

const STANDING = "slot_writes w INDEXED BY slot_writes_standing";

export class Slots extends Table {
  /** Adds a write, or notes that it has come to count or has stopped. Touches only the writes that it bears on. */
  put(write: SlotWrite, counts: boolean): void {
    const { network, sql } = this;
    const { name, owner, record, group, user, rank, replaces } = write;
    const id = fromHex(write.id);
    const wasFounded = this.#isFounded(write);
    const flags = [write.isOwnOnly, write.hasValue, counts, !write.isOwnOnly || wasFounded].map(Number);
    sql.run(
      `INSERT INTO slot_writes
       (network, id, name, owner, record, in_group, user, rank, own_only, has_value, counts, founded)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET counts = excluded.counts`,
      ...[network, id, name, owner, record, group, user, rank, ...flags],
    );
    if (this.#isFounded(write) !== wasFounded) {
      const refound = `UPDATE slot_writes AS w INDEXED BY slot_writes_own_only SET founded = ?
                       WHERE ${IN_SLOT} AND w.user = ? AND w.own_only`;
      sql.run(refound, Number(!wasFounded), network, name, owner, user);
    }
    const earlier = replaces.map(fromHex);
    const onlyUser = write.isOwnOnly ? user : "";
    for (const each of earlier) sql.run(counts ? LINK : UNLINK, network, name, owner, each, onlyUser, record);
    const restate = `UPDATE slot_writes AS w SET stands = w.counts AND w.has_value AND NOT ${REPLACED}
                     WHERE ${IN_SLOT} AND w.id = ?`;
    for (const each of [id, ...earlier]) sql.run(restate, network, name, owner, each);
  }

  winner({ name, owner }: SlotAddress): { record: number; user: UserId } | undefined {
    const sql = `SELECT w.record, w.user FROM ${STANDING} WHERE ${IN_SLOT} AND w.stands AND w.founded = 1
                 ORDER BY w.rank, w.id DESC LIMIT 1`;
    return this.sql.get(sql, this.network, name, owner);
  }

  /** The values that nothing replaces, of all users or of one. */
  standing({ name, owner }: SlotAddress, user: UserId | null, limit: number): EventId[] {
    const sql = `SELECT w.id FROM ${STANDING} WHERE ${IN_SLOT} AND w.stands AND w.user = coalesce(?, w.user) LIMIT +?`;
    return this.sql
      .all<{ id: Uint8Array }>(sql, this.network, name, owner, user, limit)
      .map(({ id }) => toId<EventId>(id));
  }

  /** The slots that have a value, in an order that means nothing but does not change. */
  filled({ group, name, owner, isOwned }: SlotFilter, after: SlotAddress, limit: number): SlotAddress[] {
    const [from, only] = name ? ["w.name = ? AND w.owner >= ?", name] : ["(w.name, w.owner) >= (?, ?)", after.name];
    const sql = `SELECT DISTINCT w.name, w.owner FROM ${STANDING}
                 WHERE w.network = ? AND ${from} AND (w.name, w.owner) <> (?, ?) AND w.stands AND w.in_group = ?
                 AND w.owner = coalesce(?, w.owner) AND coalesce((w.owner <> '') = ?, 1) AND w.founded = 1
                 ORDER BY w.name, w.owner LIMIT +?`;
    const narrowing = [group, owner ?? null, isOwned === undefined ? null : Number(isOwned)];
    return this.sql.all(sql, this.network, only, after.owner, after.name, after.owner, ...narrowing, limit);
  }

  #isFounded({ name, owner, user }: SlotWrite): boolean {
    const sql = `SELECT 1 FROM slot_writes w INDEXED BY slot_writes_founding
                 WHERE ${IN_SLOT} AND w.user = ? AND w.counts AND w.has_value AND NOT w.own_only LIMIT 1`;
    return this.sql.has(sql, this.network, name, owner, user);
  }
}
