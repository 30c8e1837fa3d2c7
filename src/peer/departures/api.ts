/** The commands and views about what follows a departure: late events, overturned removals, and the rules. */
import { z } from "zod";
import { EVENTS_PER_CALL_MAX } from "../../limits.ts";

const reference = z.string().min(1, "must not be empty");

export const lateInput = z.strictObject({ group: reference.optional() });

export const acceptInput = z
  .strictObject({
    user: reference.optional(),
    group: reference.optional(),
    ids: z.array(reference).min(1).max(EVENTS_PER_CALL_MAX).optional(),
    /** Also the user's late edits, deletes, names and writes to slots. */
    changes: z.boolean().default(false),
  })
  .refine(({ user, ids }) => user !== undefined || ids !== undefined, "say whose events to accept, or which");

export const releaseInput = z
  .strictObject({
    /** The one to release. */
    user: reference.optional(),
    /** Releases all whom this user removed. */
    by: reference.optional(),
    /** Every group, if not given. */
    group: reference.optional(),
  })
  .refine(({ user, by }) => user !== undefined || by !== undefined, "say whom to release, or whose removals");

export const moveInput = z.strictObject({ force: z.boolean().default(false) });

export type LateInput = z.input<typeof lateInput>;
export type AcceptInput = z.input<typeof acceptInput>;
export type ReleaseInput = z.input<typeof releaseInput>;
export type MoveInput = z.input<typeof moveInput>;

interface UserView {
  user: string;
  name: string;
  label: string;
}

/** What one user wrote in one group that arrived after it had lost the right, and that nobody has vouched for. */
export interface LateView {
  group: string;
  author: UserView;
  /** `events.hidden` shows them. */
  events: number;
  /** Edits, deletes, names and writes to slots. */
  changes: number;
  summary: string;
  /** False on a device that lost the right too. */
  may_accept: boolean;
}

/** Somebody who is a member only because a removal was overturned, and for whom no admin has answered. */
export interface HoldView {
  removal: string;
  group: string;
  user: UserView;
  /** Set if it is about one of the user's devices. */
  device?: string;
  /** Who wrote the removal. */
  by: UserView;
  /** Set if the removal was of another, who let this one in. */
  let_in_by?: UserView;
  /** It gets no keys at all. Otherwise it lacks only those from while it was out. */
  held: boolean;
  summary: string;
  may_release: boolean;
}

export interface RulesView {
  /** In force in the network. */
  rules: number;
  /** The newest that this version knows. */
  newest: number;
  /** The devices that do not know those. */
  lagging: { device: string; user: UserView; rules: number }[];
  /** The open invites that were made before their makers updated. An old device may still come by one. */
  older_invites: string[];
}

/** `alone`: nobody is in reach. `behind`: there was still more to fetch when the wait ended. */
export type CatchUp = "waiting" | "level" | "alone" | "behind";

export interface Warning {
  code: string;
  message: string;
}

export interface Preview {
  /** Whether it would take a right from someone, and so should wait for a catch-up. False if it would be refused. */
  ends_right: boolean;
  warnings: Warning[];
}

export interface Late {
  list(input?: LateInput): { late: LateView[] };
  /** Vouches for late events, so that they count for everyone. */
  accept(input: AcceptInput): { accepted: number };
}

export interface Holds {
  list(): { holds: HoldView[] };
  /** Lets the targets of overturned removals stay, with the keys that were withheld. */
  release(input: ReleaseInput): { released: HoldView[] };
}

export interface NetworkRules {
  get(): RulesView;
  /** Moves the network to this version's rules. Unless `force`, refuses while a device lags. */
  move(input?: MoveInput): RulesView;
}
