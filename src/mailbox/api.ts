/** What the operator of a mailbox sees of it. */

export interface Mailbox {
  /** Whoever has the link can have a network served. With `renew`, earlier links open no more boxes. */
  link(options?: { renew?: boolean }): { link: string };
  status(): MailboxStatus;
  /** Erases a box, given by its id or the first 8 digits or more. */
  drop(box: string): { id: string };
}

export interface MailboxStatus {
  id: string;
  boxes: BoxView[];
  /** Frames and records dropped since the start, by reason. */
  dropped: Record<string, number>;
}

/** One network, as far as a mailbox knows it. */
export interface BoxView {
  /** Not the network's id. */
  id: string;
  /** The number of its roster, or 0 before the first. */
  roster: number;
  /** Those that are let in, and how many of them are here now. */
  devices: number;
  connected: number;
  records: number;
  /** Requests to join that have no final answer. */
  letters: number;
  storage: { bytes: number; quota_bytes: number };
  /** When it will be erased, if the network has given it up. */
  erase_at: number | null;
}
