import type { PeerId } from "../wire/ids.ts";
import type { PlaceId } from "../wire/mailbox.ts";
import type { Leaf } from "./log.ts";
import { Table } from "./table.ts";

export interface Letter {
  seq: number;
  tray: PlaceId;
  peer: PeerId;
  request: Uint8Array;
  answer: Uint8Array | null;
}

const LETTERS = "SELECT seq, tray, peer, request, answer FROM letters";

/** On a mailbox: what it keeps of one network besides records and files. */
export class Boxes extends Table {
  state(): Uint8Array | undefined {
    return this.sql.get<{ state: Uint8Array }>("SELECT state FROM boxes WHERE network = ?", this.network)?.state;
  }

  saveState(state: Uint8Array): void {
    this.sql.run("REPLACE INTO boxes (network, state) VALUES (?, ?)", this.network, state);
  }

  /** The number of the record with this digest. */
  seqOf(digest: Uint8Array): number | undefined {
    const sql = "SELECT seq FROM records WHERE network = ? AND digest = ?";
    return this.sql.get<{ seq: number }>(sql, this.network, digest)?.seq;
  }

  addLeaf({ seq, id }: Leaf): void {
    this.sql.run("INSERT INTO box_leaves (network, seq, id) VALUES (?, ?, ?)", this.network, seq, id);
  }

  /** Returns the event id. */
  removeLeaf(seq: number): Uint8Array | undefined {
    return this.sql.take<Leaf>("DELETE FROM box_leaves WHERE network = ? AND seq = ? RETURNING id", this.network, seq)
      ?.id;
  }

  leaf(seq: number): Uint8Array | undefined {
    return this.sql.get<Leaf>("SELECT id FROM box_leaves WHERE network = ? AND seq = ?", this.network, seq)?.id;
  }

  leafWith(id: Uint8Array): number | undefined {
    const sql = "SELECT seq FROM box_leaves INDEXED BY box_leaves_by_id WHERE network = ? AND id = ? LIMIT 1";
    return this.sql.get<Leaf>(sql, this.network, id)?.seq;
  }

  leavesAfter(seq: number, limit: number): Leaf[] {
    const sql = "SELECT seq, id FROM box_leaves WHERE network = ? AND seq > ? ORDER BY seq LIMIT +?";
    return this.sql.all(sql, this.network, seq, limit);
  }

  putNotice(peer: PeerId, digests: Uint8Array): void {
    this.sql.run("INSERT INTO notices (network, peer, digests) VALUES (?, ?, ?)", this.network, peer, digests);
  }

  notice(peer: PeerId): Uint8Array | undefined {
    const sql = "SELECT digests FROM notices WHERE network = ? AND peer = ?";
    return this.sql.get<{ digests: Uint8Array }>(sql, this.network, peer)?.digests;
  }

  /** The devices that have a notice. */
  noticed(): PeerId[] {
    return this.sql
      .all<{ peer: PeerId }>("SELECT peer FROM notices WHERE network = ?", this.network)
      .map(({ peer }) => peer);
  }

  /** Returns its size. */
  removeNotice(peer: PeerId): number {
    const sql = "DELETE FROM notices WHERE network = ? AND peer = ? RETURNING length(digests) AS bytes";
    return this.sql.take<{ bytes: number }>(sql, this.network, peer)?.bytes ?? 0;
  }

  /** Takes the place of the joiner's last letter, and of its answer. */
  putLetter({ tray, peer, request }: Omit<Letter, "seq" | "answer">, nowMs: number): void {
    const sql = "REPLACE INTO letters (network, tray, peer, request, left_at) VALUES (?, ?, ?, ?, ?)";
    this.sql.run(sql, this.network, tray, peer, request, nowMs);
  }

  letter(tray: PlaceId, peer: PeerId): Letter | undefined {
    return this.sql.get(`${LETTERS} WHERE network = ? AND peer = ? AND tray = ?`, this.network, peer, tray);
  }

  /** Those that have no final answer, oldest first. */
  openLetters(after: number, limit: number): Letter[] {
    const sql = `${LETTERS} WHERE network = ? AND NOT is_final AND seq > ? ORDER BY seq LIMIT +?`;
    return this.sql.all(sql, this.network, after, limit);
  }

  /** Returns whose letter it was, unless that has gone or has its final answer. */
  answer(seq: number, answer: Uint8Array, isFinal: boolean): Pick<Letter, "tray" | "peer"> | undefined {
    const sql = `UPDATE letters SET answer = ?, is_final = ? WHERE network = ? AND seq = ? AND NOT is_final
                 RETURNING tray, peer`;
    return this.sql.take(sql, answer, Number(isFinal), this.network, seq);
  }

  /** All letters, oldest first, without their bytes. */
  envelopes(): (Pick<Letter, "seq" | "tray" | "peer"> & { isFinal: 0 | 1; leftAt: number })[] {
    const sql =
      "SELECT seq, tray, peer, is_final AS isFinal, left_at AS leftAt FROM letters WHERE network = ? ORDER BY seq";
    return this.sql.all(sql, this.network);
  }

  removeLetter(seq: number): void {
    this.sql.run("DELETE FROM letters WHERE seq = ?", seq);
  }
}
