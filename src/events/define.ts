/** How an event type is described. The pipeline knows types only through this. */

import type { z } from "zod";
import type { Act, Action, Claim, Refusal } from "../auth/types.ts";
import type { Crypto } from "../crypto/crypto.ts";
import type { Scheme } from "../crypto/signing.ts";
import type { Dep } from "../store/parked.ts";
import type { Target } from "../store/tombstones.ts";
import { decodeAs, encodeAs, type KeyKind, type SharedKey } from "../wire/fields.ts";
import type { EventId, GroupId } from "../wire/ids.ts";
import type { GroupKey } from "./group-key.ts";
import type { Projection } from "./projection.ts";

export interface Event<Payload = unknown> extends Claim {
  id: EventId;
  type: string;
  network: GroupId;
  createdAt: number;
  clock: number;
  expiresAt: number | null;
  tags: readonly string[];
  causation: string | null;
  correlation: string | null;
  payloadVersion: number;
  payload: Payload;
  /** The key that it came under. */
  key: GroupKey;
}

export interface Scene {
  crypto: Crypto;
  projection: Projection;
}

/** What an event makes gone: a target with its edits, or the records that a key's token and their ids name. */
export type Erasure = { target: Target } | { token: Uint8Array; gone: readonly EventId[] };

/** An event that a later one has taken the place of. */
export interface Superseded {
  id: EventId;
  clock: number;
  /** It lost a tie, so its author has used one counter twice. */
  isRival?: boolean;
}

export interface EventType<Payload = unknown> {
  type: string;
  key: KeyKind;
  scheme: Scheme;
  /** The event's id becomes that of a new network or group. */
  founds?: "network" | "group";
  mayExpire?: boolean;
  /** What the event does, if it stops counting once its author's right is taken unseen. */
  act?(scene: Scene, event: Event<Payload>): Act;
  encode(payload: Payload): Uint8Array;
  decode(encoded: Uint8Array): Payload | undefined;
  /** The signer's key, for an event that introduces its own signer. */
  signingKey?(payload: Payload): Uint8Array;
  /** The rule. Its answer must depend on the event and its heads alone. */
  refusal(scene: Scene, event: Event<Payload>): Refusal | undefined;
  project?(scene: Scene, event: Event<Payload>, record: number): void;
  /** Projects a notice of which only the latest is kept, and returns the loser, which may be this one. */
  supersede?(scene: Scene, event: Event<Payload>): Superseded | undefined;
  /** Takes effect while the event counts. */
  erases?(event: Event<Payload>): Erasure;
  amends?(event: Event<Payload>): { target: Target; replaces: readonly EventId[] };
  /** The deps that parked records may have been waiting for. */
  provides?(scene: Scene, event: Event<Payload>): Dep[];
  /** The keys that the event brings to this device. */
  reflect?(scene: Scene, event: Event<Payload>): SharedKey[];
}

export type PayloadOf<Type> = Type extends EventType<infer Payload> ? Payload : never;

type Definition<Schema extends z.ZodType, Own extends keyof EventType> = {
  type: string;
  payload: Schema;
} & Pick<EventType<z.output<Schema>>, Own> &
  Partial<Pick<EventType<z.output<Schema>>, "refusal" | "project">>;

/** Only what an event's right is judged by, for a projection that must not keep its payload or key alive. */
export const claimOf = ({ author, group, heads, parentHeads }: Claim): Claim => ({ author, group, heads, parentHeads });

export const malformed = (message: string): Refusal => ({ code: "malformed", message });

function codec<Schema extends z.ZodType>(schema: Schema): Pick<EventType<z.output<Schema>>, "encode" | "decode"> {
  return { encode: (payload) => encodeAs(schema, payload), decode: (encoded) => decodeAs(schema, encoded) };
}

export function refusalToAct({ projection }: Scene, claim: Claim, act: Act): Refusal | undefined {
  const verdict = projection.membership.judge(claim, act);
  return verdict.kind === "invalid" ? verdict.refusal : undefined;
}

/** A control event joins its group's graph as an action, which `auth/` judges. */
export function defineControl<Schema extends z.ZodType>(
  definition: Definition<Schema, "founds" | "signingKey"> & {
    action(payload: z.output<Schema>, crypto: Crypto, event: Event): Action;
  },
): EventType<z.output<Schema>> {
  const { payload, action, refusal, project, ...rest } = definition;
  const inGraph = ({ crypto }: Scene, event: Event<z.output<Schema>>) => ({
    id: event.id,
    ...claimOf(event),
    tags: event.tags,
    action: action(event.payload, crypto, event),
  });
  return {
    ...rest,
    ...codec(payload),
    key: "control",
    scheme: "hybrid",
    refusal: (scene, event) => scene.projection.membership.check(inGraph(scene, event)) ?? refusal?.(scene, event),
    project(scene, event, record) {
      scene.projection.membership.add(inGraph(scene, event));
      scene.projection.controlEvents.set(event.id, { record, type: event.type, createdAt: event.createdAt });
      project?.(scene, event, record);
    },
    provides: (_scene, event) => [`event:${event.id}`],
  };
}

const UPKEEP: Act = { kind: "upkeep" };

/** Any device that reads a group may write its upkeep events. */
export function defineUpkeep<Schema extends z.ZodType>(
  definition: Definition<Schema, "key" | "scheme" | "mayExpire" | "supersede" | "erases" | "provides" | "reflect"> & {
    isMainOnly?: boolean;
    /** Whether it is judged like content when its author is removed. Others do no harm, however they are dated. */
    needsWitness?: boolean;
  },
): EventType<z.output<Schema>> {
  const { payload, isMainOnly, needsWitness, refusal, ...rest } = definition;
  return {
    ...rest,
    ...codec(payload),
    ...(needsWitness && { act: () => UPKEEP }),
    refusal(scene, event) {
      if (isMainOnly && event.group !== event.network) return malformed(`${event.type} belongs in main.`);
      return refusalToAct(scene, event, UPKEEP) ?? refusal?.(scene, event);
    },
  };
}

/** Something that a user does to content, and that the group's policy judges. */
export function defineAct<Schema extends z.ZodType>(
  definition: Definition<Schema, "key" | "mayExpire" | "erases" | "amends"> &
    Required<Pick<EventType<z.output<Schema>>, "act">>,
): EventType<z.output<Schema>> {
  const { payload, refusal, ...rest } = definition;
  return {
    ...rest,
    ...codec(payload),
    scheme: "ed25519",
    refusal: (scene, event) => refusalToAct(scene, event, rest.act(scene, event)) ?? refusal?.(scene, event),
  };
}
