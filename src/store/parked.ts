import { required } from "../errors.ts";
import type { PeerId } from "../wire/ids.ts";
import { PutOff } from "./put-off.ts";
import { type Dep, isKind, type Wait, Waiting, WOKEN } from "./waiting.ts";

export type { Dep };

/** The records that wait for one of these deps, and the events by these authors that wait for a head. */
export interface Preferred {
  deps: Dep[];
  authors: PeerId[];
}

interface ParkedRecord extends Wait {
  record: number;
  bytes: number;
  isForKey: 0 | 1;
}

/** The records that we hold and cannot accept yet. Those that are put off still count as waiting, and wake with them. */
export class Parked extends Waiting {
  readonly putOff = new PutOff(this.sql, this.network);
  protected readonly table = "parked";

  add(record: number, bytes: number, { awaits, author, removes }: Wait): void {
    const sql =
      "INSERT INTO parked (record, network, for_key, awaits, bytes, author, removes) VALUES (?, ?, ?, ?, ?, ?, ?)";
    this.sql.run(sql, record, this.network, Number(awaits.startsWith("key:")), awaits, bytes, author, removes);
  }

  override awaits(dep: Dep): boolean {
    return super.awaits(dep) || this.putOff.awaits(dep);
  }

  waitsForKey(record: number): boolean {
    return this.sql.has("SELECT 1 FROM parked WHERE record = ? AND for_key", record);
  }

  override wake(dep: Dep): void {
    super.wake(dep);
    this.putOff.wake(dep);
  }

  override awaitsAnyKey(): boolean {
    return super.awaitsAnyKey() || this.putOff.awaitsAnyKey();
  }

  override hasOverShare(): boolean {
    return super.hasOverShare() || this.putOff.hasOverShare();
  }

  override wakeOverShare(): void {
    super.wakeOverShare();
    this.putOff.wakeOverShare();
  }

  override wakeAwaitedHeads(): void {
    super.wakeAwaitedHeads();
    this.putOff.wakeAwaitedHeads();
  }

  override hasBy(kind: "event" | "share", authors: PeerId[], removes: 0 | 1 = 0): boolean {
    return super.hasBy(kind, authors, removes) || this.putOff.hasBy(kind, authors, removes);
  }

  /** Unparks woken records, oldest first, and returns their numbers. */
  takeWoken(limit: number): number[] {
    const sql = "SELECT record FROM parked WHERE network = ? AND awaits = ? ORDER BY record LIMIT +?";
    const records = this.sql.all<{ record: number }>(sql, this.network, WOKEN, limit).map((row) => row.record);
    for (const record of records) this.sql.run("DELETE FROM parked WHERE record = ?", record);
    return records;
  }

  counts(): { key: number; other: number } {
    const sql = "SELECT awaiting_key AS key, awaiting_other AS other FROM networks WHERE network = ?";
    return required(this.sql.get<{ key: number; other: number }>(sql, this.network), "a network's row");
  }

  /** A woken record is about to be read, and so is never displaced. */
  hasDisplaceable(): boolean {
    return this.sql.has("SELECT 1 FROM parked WHERE network = ? AND awaits > ? LIMIT 1", this.network, WOKEN);
  }

  /** The displaceable records that are not spared, or those of them that one of the two parking limits counts. */
  *newestFirst(spared: Preferred, counted?: "key" | "other"): Generator<ParkedRecord> {
    const sql = `SELECT record, bytes, for_key AS isForKey, awaits, author, removes
                 FROM parked NOT INDEXED WHERE record < ? AND network = ? AND awaits != ? AND for_key = coalesce(?, for_key)
                 AND awaits NOT IN (SELECT value FROM json_each(?))
                 AND NOT (${isKind("event")} AND coalesce(author, '') IN (SELECT value FROM json_each(?)))
                 ORDER BY record DESC LIMIT +?`;
    const forKey = counted ? Number(counted === "key") : null;
    const terms = [this.network, WOKEN, forKey, JSON.stringify(spared.deps), JSON.stringify(spared.authors)];
    // Most callers need only one.
    for (let [before, limit] = [Number.MAX_SAFE_INTEGER, 1]; ; limit *= 2) {
      const page = this.sql.all<ParkedRecord>(sql, before, ...terms, limit);
      yield* page;
      const last = page[limit - 1];
      if (!last) return;
      before = last.record;
    }
  }
}
