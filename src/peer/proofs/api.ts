/** The public surface of proofs, receipts and signed heads. */
import { z } from "zod";
import { EVENTS_PER_CALL_MAX } from "../../limits.ts";
import type { ConsistencyProof, FaultProof, InclusionProof, StateProof } from "../../proofs/format.ts";
import { logHead } from "../../proofs/format.ts";
import { count, word } from "../../wire/fields.ts";
import type { LogHead } from "../../wire/proofs.ts";
import { filterInput } from "../inputs.ts";
import type { SlotReadInput } from "../slots/api.ts";

/** One of `state` and `trait`. */
export const holdingInput = z.strictObject({
  group: filterInput.shape.group,
  state: word.optional(),
  trait: word.optional(),
});

export const consistencyInput = z.strictObject({ earlier: logHead });

/** An event's `clock` makes it quicker to find. */
export const talliesInput = z.strictObject({
  events: z.array(z.strictObject({ id: word, clock: count.optional() })).max(EVENTS_PER_CALL_MAX),
});

export type HoldingInput = z.input<typeof holdingInput>;
export type ConsistencyInput = z.input<typeof consistencyInput>;
export type TalliesInput = z.input<typeof talliesInput>;

/** Another device, or a mailbox, which has no user. */
export interface HolderView {
  peer: string;
  user: string | null;
  /** The user's label, or the mailbox's. */
  name: string;
}

export interface TallyView {
  id: string;
  /** The other devices that read the event's group, and how many of them are known to have had it. */
  readers: number;
  reached: number;
  /** Mailboxes and other members that are known to have had it, and cannot read it. */
  carriers: number;
}

export interface ReceiptView extends HolderView {
  role: "reader" | "courier" | "mailbox";
  /** Whether it wrote the event, or has told us that it held it. */
  reached: boolean;
  /** Its signed word, if it is in reach now and has accepted the event. */
  receipt: InclusionProof | null;
}

export interface ReceiptsView {
  id: string;
  devices: ReceiptView[];
}

export interface LogFaultView extends HolderView {
  kind: FaultProof["kind"];
  found_at: number;
  /** Has the two signed heads, as `earlier` and `later`. */
  proof: FaultProof;
}

export interface HeadsView {
  own: LogHead;
  /** The last head that was checked of each. */
  others: (HolderView & { head: LogHead; fault: FaultProof["kind"] | null })[];
}

export interface Proofs {
  /** That this device has accepted an event, of any kind. Throws `log_behind` while the log is far behind. */
  event(id: string): InclusionProof;
  /** That this device's log has only grown since a head that it signed. */
  consistency(input: ConsistencyInput): ConsistencyProof;
  /** That a user does or does not hold a state or a trait. A whole id need not be that of anyone we know. */
  holding(user: string, input: HoldingInput): StateProof;
  /** A slot's value, or that it has none. */
  slot(input: SlotReadInput): StateProof;
  /** How far each event has come, from what is known here. One that is not here is left out. */
  tallies(input: TalliesInput): { receipts: TallyView[] };
  /** Asks the devices in reach for their receipts. Calls `done` once, at the latest after `RECEIPT_PATIENCE_MS`. */
  receipts(id: string, done: (view: ReceiptsView) => void): void;
  heads(): HeadsView;
  /** Forgets what was found wrong with a device's log. */
  dismiss(device: string): void;
}
