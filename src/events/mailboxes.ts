import type { Membership } from "../auth/membership.ts";
import type { Act, Claim } from "../auth/types.ts";
import { MAILBOXES_MAX } from "../limits.ts";
import { append } from "../lists.ts";
import type { HostId } from "../ports.ts";
import type { EventId } from "../wire/ids.ts";
import type { Deed, MailboxId } from "../wire/mailbox.ts";
import type { Witnesses } from "./witnesses.ts";

export const ADMINISTER: Act = { kind: "admin" };

interface Use {
  host: HostId;
  addresses: string[];
  deed: Deed;
}

interface Notice extends Claim {
  id: EventId;
  createdAt: number;
  mailbox: MailboxId;
  replaces: readonly EventId[];
  use: Use | null;
}

/** A mailbox as the latest `mailbox add` described it. */
export interface KnownMailbox extends Use {
  id: MailboxId;
  /** The events that keep it in use. None once it is removed. */
  standing: EventId[];
  /** When its latest event was written, by the author's clock. */
  changedAt: number;
}

/**
 * Which mailboxes a network uses. An event that adds one stands until an event that counts replaces it, so no number
 * that a hostile admin chooses can outlast its removal.
 */
export class MailboxList {
  readonly #membership: Membership;
  readonly #witnesses: Witnesses;
  readonly #notices: Notice[] = [];
  #known: { revision: number; mailboxes: KnownMailbox[] } | undefined;

  constructor(membership: Membership, witnesses: Witnesses) {
    this.#membership = membership;
    this.#witnesses = witnesses;
  }

  add(notice: Notice): void {
    this.#notices.push(notice);
    this.#known = undefined;
  }

  /** In the order of their ids. Admins who add some at the same time may go over the limit, and the last are left out. */
  inUse(): KnownMailbox[] {
    return this.all()
      .filter(({ standing }) => standing.length > 0)
      .slice(0, MAILBOXES_MAX);
  }

  /** Those that were removed too. */
  all(): KnownMailbox[] {
    if (this.#notices.length === 0) return [];
    const { revision } = this.#witnesses;
    if (this.#known?.revision !== revision) this.#known = { revision, mailboxes: this.#workOut() };
    return this.#known.mailboxes;
  }

  /** Above that of every deed that we know of, also of those that do not count: the mailbox may have taken one. */
  nextTerm(id: MailboxId): number {
    const terms = this.#notices.map(({ mailbox, use }) => (mailbox === id && use ? use.deed.term : 0));
    return Math.min(terms.reduce((a, b) => Math.max(a, b), 0) + 1, Number.MAX_SAFE_INTEGER);
  }

  #workOut(): KnownMailbox[] {
    const byMailbox = new Map<MailboxId, Notice[]>();
    for (const notice of this.#notices) {
      const verdict = this.#membership.judge(notice, ADMINISTER);
      if (this.#witnesses.counts(notice.id, notice.group, verdict)) append(byMailbox, notice.mailbox, notice);
    }
    return [...byMailbox]
      .flatMap(([id, notices]) => describe(id, notices) ?? [])
      .sort((a, b) => (a.id < b.id ? -1 : 1));
  }
}

function describe(id: MailboxId, notices: Notice[]): KnownMailbox | undefined {
  const replaced = new Set(notices.flatMap(({ replaces }) => replaces));
  const additions = notices
    .flatMap(({ id: event, use }) => (use ? { event, use } : []))
    .sort((a, b) => a.use.deed.term - b.use.deed.term || (a.event < b.event ? -1 : 1));
  const standing = additions.filter(({ event }) => !replaced.has(event));
  const latest = standing.at(-1) ?? additions.at(-1);
  const changedAt = notices.reduce((most, { createdAt }) => Math.max(most, createdAt), 0);
  return latest && { id, ...latest.use, standing: standing.map(({ event }) => event), changedAt };
}
