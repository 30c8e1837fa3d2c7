/** The public surface of slots: key-value state under a group's policy, with one winner everywhere. */
import { z } from "zod";
import { lifetimeMs, slotKey } from "../../events/types/slot.ts";
import { editInput, filterInput, pageInput } from "../inputs.ts";
import type { EventView } from "../views.ts";

const { group, author: user } = filterInput.shape;

/** A `shared` slot has one value for the group, and an `own` slot one for each user. */
const scope = z.enum(["shared", "own"]);

export const slotInput = z.strictObject({ group, scope: scope.default("shared"), key: slotKey });
export const slotReadInput = slotInput.extend({ user });
export const slotWriteInput = slotInput.extend({ value: editInput.shape.data });

export const slotsInput = z.strictObject({
  group,
  scope: scope.optional(),
  /** Needs `scope`. */
  key: slotKey.optional(),
  user,
  after: pageInput.shape.after,
  limit: pageInput.shape.limit,
});

export const lifetimeInput = z.strictObject({ lifetime_ms: lifetimeMs.nullable() });

export type SlotInput = z.input<typeof slotInput>;
export type SlotReadInput = z.input<typeof slotReadInput>;
export type SlotWriteInput = z.input<typeof slotWriteInput>;
export type SlotsInput = z.input<typeof slotsInput>;
export type LifetimeInput = z.input<typeof lifetimeInput>;

export interface SlotPlace {
  group: string;
  scope: z.output<typeof scope>;
  key: string;
  /** Whose it is, if the scope is `own`. */
  user?: string;
}

export interface SlotView extends SlotPlace {
  value: unknown;
  /** Of the write that wins. */
  id: string;
  author: EventView["author"];
  updated_at: number;
}

export interface Slots {
  /** An `own` slot is our user's, unless another is named. Throws `unknown_slot` if it has no value. */
  get(input: SlotReadInput): SlotView;
  set(input: SlotWriteInput): SlotView;
  delete(input: SlotInput): void;
  /** One group's slots that have a value, in an order of this device's own. */
  list(input?: SlotsInput): { slots: SlotView[]; next: string | null };
}
