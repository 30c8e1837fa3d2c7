import type { Manifest, ParcelId } from "../wire/parcel.ts";
import { Table } from "./table.ts";

export interface ParcelState {
  /** What it takes of the quota: nothing until its first chunk is here, and then its whole length. */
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
  /** Empty if there is no file, and null while the source is not here. */
  parcel: ParcelId | "" | null;
}

const PARCELS = `SELECT seq, id, size, hashes AS "index", bytes, is_whole AS isWhole, is_wanted AS isWanted FROM parcels p`;

/** Which events name which parcels, and how much of each parcel is here. */
export class Files extends Table {
  /** The `file` and `share` events that have not been attached, and the shares whose source has come since. */
  unattached(limit: number): { record: number; seq: number }[] {
    const sql = `SELECT * FROM (
                   SELECT e.record, e.seq FROM contexts c INDEXED BY contexts_of_files
                   CROSS JOIN events e ON e.context = c.context
                   WHERE c.network = ? AND c.type IN ('file', 'share')
                   AND e.seq > (SELECT coalesce(max(seq), 0) FROM attachments WHERE network = ?) ORDER BY e.seq LIMIT +?)
                 UNION ALL
                 SELECT a.record, a.seq FROM attachments a INDEXED BY attachments_by_parcel
                 CROSS JOIN records r ON (r.network, r.digest) = (a.network, a.source)
                 WHERE a.network = ? AND a.parcel IS NULL LIMIT +?`;
    return this.sql.all(sql, this.network, this.network, limit, this.network, limit);
  }

  attach({ record, seq, source, parcel }: Attachment): void {
    const sql = `INSERT INTO attachments (record, network, seq, source, parcel) VALUES (?, ?, ?, ?, ?)
                 ON CONFLICT DO UPDATE SET seq = max(seq, excluded.seq), parcel = excluded.parcel`;
    this.sql.run(sql, record, this.network, seq, source, parcel);
  }

  parcelAttachedTo(record: number): Attachment["parcel"] | undefined {
    return this.sql.get<Attachment>("SELECT parcel FROM attachments WHERE record = ?", record)?.parcel;
  }

  /** The record of the event with this number. */
  recordOf(seq: number): number | undefined {
    return this.sql.get<{ record: number }>("SELECT record FROM events WHERE seq = ?", seq)?.record;
  }

  /** The first record that names a parcel. */
  firstNaming(id: ParcelId): number | undefined {
    const sql = "SELECT record FROM attachments WHERE network = ? AND parcel = ? LIMIT 1";
    return this.sql.get<{ record: number }>(sql, this.network, id)?.record;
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

  /** Those of which something is here. */
  held(): ParcelRow[] {
    return this.sql.all(`${PARCELS} WHERE network = ? AND bytes > 0 ORDER BY seq`, this.network);
  }

  /** The newest below `seq` that is not whole, and is wanted or else small enough and named by an event that counts. */
  nextToFetch(seq: number, sizeMax: number): ParcelRow | undefined {
    const sql = `${PARCELS} INDEXED BY parcels_lacking WHERE network = ? AND NOT is_whole AND seq < ?
                 AND (is_wanted OR size <= ? AND EXISTS (
                   SELECT 1 FROM attachments a CROSS JOIN events e ON e.seq = a.seq
                   WHERE (a.network, a.parcel) = (p.network, p.id) AND NOT e.hidden))
                 ORDER BY seq DESC LIMIT 1`;
    return this.sql.get(sql, this.network, seq, sizeMax);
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
