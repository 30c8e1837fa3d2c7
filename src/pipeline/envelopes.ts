/** A frame, record or event on its way through the pipeline, with the deps resolved so far. Never serialized. */

import type { Position, Refusal } from "../auth/types.ts";
import type { Signer } from "../crypto/signing.ts";
import type { Event, EventType, Scene } from "../events/define.ts";
import type { GroupKey } from "../events/group-key.ts";
import type { Dep } from "../store/parked.ts";
import type { EventBody, SignedEvent } from "../wire/event.ts";
import type { Frame } from "../wire/frame.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import type { Message } from "../wire/messages.ts";
import type { SyncRecord } from "../wire/record.ts";
import type { Rekey } from "../wire/rekey.ts";

export type DropReason =
  | "malformed_frame"
  | "unknown_hint"
  | "undecryptable_frame"
  | "malformed_message"
  | "wrong_network"
  | "replayed"
  | "unexpected_message"
  | "rate_limited"
  | "not_member"
  | "bad_chunk"
  | "bad_stamp"
  | "malformed_record"
  | "undecryptable_record"
  | "malformed_event"
  | "wrong_header"
  | "wrong_key"
  | "unknown_signer"
  | "bad_signature"
  | "not_allowed"
  | "deleted"
  | "expired"
  | "over_quota"
  | "parking_full";

/** Bad input is a value. */
export interface Dropped<Envelope> {
  dropped: DropReason;
  envelope: Envelope;
  refusal?: Refusal;
}

export interface Parked {
  parked: Dep;
  envelope: RecordEnvelope | OpenedEnvelope;
}

// ── Frames ──────────────────────────────────────────────────────────────────────────────────────────────────────────

/** What a frame's hint names. Each belongs to one network and one other daemon, and works in one direction. */
export interface TransitKey {
  kind: "door" | "prekey" | "secret";
  network: GroupId;
  key: Uint8Array;
}

export interface FrameEnvelope<Key extends TransitKey> {
  frame: Frame;
  transitKey: Key;
}

export interface MessageEnvelope<Key extends TransitKey> extends FrameEnvelope<Key> {
  /** The id of the network that the sender claims or, in a `level`, the start of it. */
  network: string;
  message: Message;
  /** Zero unless the frame came under a transit secret. */
  counter: number;
}

// ── Records, on the way in ──────────────────────────────────────────────────────────────────────────────────────────

export interface RecordEnvelope {
  record: SyncRecord;
  /** Its number in the store, if it was parked there. */
  seq: number | undefined;
}

/** An event key that a rekey under `key` lists. */
export interface Listed {
  key: GroupKey;
  eventKey: Uint8Array;
}

export interface KeyedEnvelope extends RecordEnvelope {
  key: GroupKey;
  /** If we lack the key that the record's header names, `key` is that of the first of these. */
  listed?: Listed[];
}

export interface RekeyEnvelope extends KeyedEnvelope {
  rekey: Rekey;
}

export interface OpenedEnvelope extends KeyedEnvelope {
  signed: SignedEvent;
  type: EventType;
  event: Event;
}

export interface ResolvedEnvelope extends OpenedEnvelope {
  signingKey: Uint8Array;
  /** The control key that the event's group committed to. */
  controlHint: Hint | undefined;
  scene: Scene;
}

export interface StoredEnvelope extends Pick<OpenedEnvelope, "record" | "type" | "event"> {
  seq: number;
  counts: boolean;
}

// ── Events, on the way out ──────────────────────────────────────────────────────────────────────────────────────────

export interface Draft<Payload = unknown> {
  type: EventType<Payload>;
  /** The key to write under, which also decides the group. */
  key: Hint;
  payload: Payload;
  tags?: readonly string[];
  causation?: string;
  correlation?: string;
  payloadVersion?: number;
  expiresAt?: number | null;
  /** The group's heads, unless this says otherwise. */
  position?: Position;
}

export interface BodyEnvelope {
  type: EventType;
  body: EventBody;
  signer: Signer;
}

export interface SignedEnvelope {
  signed: SignedEvent;
  key: GroupKey;
}
