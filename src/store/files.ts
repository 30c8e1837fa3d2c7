import type { Manifest, ParcelId } from "../wire/parcel.ts";
import { Table } from "./table.ts";

export interface ParcelState {
  /** What it takes of the quota: nothing until its first chunk is here, and then its whole length, in blocks. */
  bytes: number;
  isWhole: 0 | 1;
  /** Somebody has asked for all of it. */
  isWanted: 0 | 1;
}

export interface ParcelRow extends Manifest, ParcelState {
  seq: number;
  id: ParcelId;
}

export interface Attachment {
  /** The numbers of a `file` or `share` event's record, and of the event. The latter may be 0 for "not looked up". */
  record: number;
  seq: number;
  /** The digest of the record that a share opens. */
  source: Uint8Array | null;
  /** The id of the event that a share names. */
  target: Uint8Array | null;
  /** Empty if there is no file, and null while the source is not here. */
  parcel: ParcelId | "" | null;
}

/** An event in view, and the parcel that it names. */
export interface Naming extends Manifest {
  record: number;
  parcel: ParcelId;
}

/** Takes the time. A share whose original is not shown names nothing that could be read. */
const IN_VIEW = `NOT e.hidden AND coalesce(e.expires_at > ?, 1) AND a.shown IS NOT 0`;

const PARCELS = `SELECT seq, id, size, hashes AS "index", bytes, is_whole AS isWhole, is_wanted AS isWanted FROM parcels p`;
const LACKING = `${PARCELS} INDEXED BY parcels_lacking WHERE network = ? AND NOT is_whole AND seq < ?`;

/** Which events name which parcels, and how much of each parcel is here. */
export class Files extends Table {
  /** The `file` and `share` events that have not been attached, and the shares that are stale or whose source has come. */
  unattached(limit: number): { record: number; seq: number }[] {
    const sql = `SELECT * FROM (
                   SELECT e.record, e.seq FROM contexts c INDEXED BY contexts_of_files
                   CROSS JOIN events e ON e.context = c.context
                   WHERE c.network = ? AND c.type IN ('file', 'share')
                   AND e.seq > (SELECT coalesce(max(seq), 0) FROM attachments WHERE network = ?) ORDER BY e.seq LIMIT +?)
                 UNION ALL
                 SELECT record, seq FROM attachments INDEXED BY attachments_stale WHERE network = ? AND stale
                 UNION ALL
                 SELECT a.record, a.seq FROM attachments a INDEXED BY attachments_by_parcel
                 CROSS JOIN records r ON (r.network, r.digest) = (a.network, a.source)
                 WHERE a.network = ? AND a.parcel IS NULL LIMIT +?`;
    return this.sql.all(sql, this.network, this.network, limit, this.network, this.network, limit);
  }

  attach({ record, seq, source, target, parcel }: Attachment): void {
    const sql = `INSERT INTO attachments (record, network, seq, source, target, parcel) VALUES (?, ?, ?, ?, ?, ?)
                 ON CONFLICT DO UPDATE SET seq = max(seq, excluded.seq), parcel = excluded.parcel`;
    this.sql.run(sql, record, this.network, seq, source, target, parcel);
  }

  /**
   * Notes whether a share shows its event, and returns whether a follower may have been told otherwise. Before the first
   * look that is so unless it does, and its source was here first.
   */
  settleShare(record: number, isShown: boolean): boolean {
    const sql = `SELECT coalesce(a.shown = ?, ? AND r.seq < a.record, 0) AS isKnown FROM attachments a
                 LEFT JOIN records r ON (r.network, r.digest) = (a.network, a.source) WHERE a.record = ?`;
    const shown = Number(isShown);
    const row = this.sql.get<{ isKnown: 0 | 1 }>(sql, shown, shown, record);
    this.sql.run("UPDATE attachments SET shown = ?, stale = 0 WHERE record = ?", shown, record);
    return !row?.isKnown;
  }

  /** Has the shares whose source is here looked at again. */
  outdateShares(which: "all" | "unshown"): void {
    const sql = `UPDATE attachments INDEXED BY attachments_by_target SET stale = 1
                 WHERE network = ? AND target > x'' AND parcel IS NOT NULL AND (? OR NOT shown)`;
    this.sql.run(sql, this.network, Number(which === "all"));
  }

  parcelAttachedTo(record: number): Attachment["parcel"] | undefined {
    return this.sql.get<Attachment>("SELECT parcel FROM attachments WHERE record = ?", record)?.parcel;
  }

  /** The first record that names a parcel. */
  firstNaming(id: ParcelId): number | undefined {
    const sql = "SELECT record FROM attachments WHERE network = ? AND parcel = ? LIMIT 1";
    return this.sql.get<{ record: number }>(sql, this.network, id)?.record;
  }

  isInView(id: string, nowMs: number): boolean {
    const sql = `SELECT 1 FROM attachments a CROSS JOIN events e ON e.seq = a.seq
                 WHERE a.network = ? AND a.parcel = ? AND ${IN_VIEW}`;
    return this.sql.get(sql, this.network, id, nowMs) !== undefined;
  }

  /** Of the parcels that are whole and not empty. Files come before shares. */
  namingsOfWhole(nowMs: number): Naming[] {
    const sql = `SELECT a.record, a.parcel, p.size, p.hashes AS "index" FROM parcels p
                 CROSS JOIN attachments a ON (a.network, a.parcel) = (p.network, p.id) CROSS JOIN events e ON e.seq = a.seq
                 WHERE p.network = ? AND p.is_whole AND p.size > 0 AND ${IN_VIEW} ORDER BY a.source IS NOT NULL, a.seq`;
    return this.sql.all(sql, this.network, nowMs);
  }

  add(id: ParcelId, { size, index }: Manifest): void {
    this.sql.run("INSERT INTO parcels (network, id, size, hashes) VALUES (?, ?, ?, ?)", this.network, id, size, index);
  }

  get(id: string): ParcelRow | undefined {
    return this.sql.get(`${PARCELS} WHERE network = ? AND id = ?`, this.network, id);
  }

  set(id: ParcelId, { bytes, isWhole, isWanted }: ParcelState): void {
    const sql = "UPDATE parcels SET bytes = ?, is_whole = ?, is_wanted = ? WHERE network = ? AND id = ?";
    this.sql.run(sql, bytes, isWhole, isWanted, this.network, id);
  }

  /** Gives a parcel the highest number, so that whoever has passed its old one comes to it again. */
  renumber(id: ParcelId): void {
    const columns = "network, id, size, hashes, names, bytes, is_whole, is_wanted";
    const sql = `REPLACE INTO parcels (${columns}) SELECT ${columns} FROM parcels WHERE network = ? AND id = ?`;
    this.sql.run(sql, this.network, id);
  }

  /** Those of which something is here. */
  held(): ParcelRow[] {
    return this.sql.all(`${PARCELS} WHERE network = ? AND bytes > 0 ORDER BY seq`, this.network);
  }

  /** The newest below `seq` that is wanted and not whole. */
  nextWanted(seq: number): ParcelRow | undefined {
    return this.sql.get(`${LACKING} AND is_wanted ORDER BY seq DESC LIMIT 1`, this.network, seq);
  }

  /** The same of the others that are small enough, have their room or fit, and are named by an event that counts. */
  nextAhead(seq: number, sizeMax: number, roomBytes: number): ParcelRow | undefined {
    const sql = `${LACKING} AND NOT is_wanted AND size <= ? AND (bytes > 0 OR size <= ?) AND EXISTS (
                   SELECT 1 FROM attachments a CROSS JOIN events e ON e.seq = a.seq
                   WHERE (a.network, a.parcel) = (p.network, p.id) AND NOT e.hidden)
                 ORDER BY seq DESC LIMIT 1`;
    return this.sql.get(sql, this.network, seq, sizeMax, roomBytes);
  }

  /** Those that no event names any more. */
  loose(limit: number): ParcelRow[] {
    return this.sql.all(
      `${PARCELS} INDEXED BY parcels_loose WHERE network = ? AND names = 0 LIMIT +?`,
      this.network,
      limit,
    );
  }

  remove(id: ParcelId): void {
    this.sql.run("DELETE FROM parcels WHERE network = ? AND id = ?", this.network, id);
  }
}
