/** How an event type is described. The pipeline knows types only through this. */
import type { z } from "zod";
import type { Act, Action, Claim, Refusal } from "../auth/types.ts";
import type { Crypto } from "../crypto/crypto.ts";
import type { Scheme } from "../crypto/signing.ts";
import type { Dep } from "../store/parked.ts";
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
  tags: readonly string[];
  payload: Payload;
  /** The key that it came under. */
  key: GroupKey;
}

export interface Scene {
  crypto: Crypto;
  projection: Projection;
}

export interface EventType<Payload = unknown> {
  type: string;
  key: KeyKind;
  scheme: Scheme;
  /** The event's id becomes that of a new network or group. */
  founds?: "network" | "group";
  /** What the event does, if it stops counting once its author's right is taken unseen. */
  act?: Act;
  encode(payload: Payload): Uint8Array;
  decode(encoded: Uint8Array): Payload | undefined;
  /** The signer's key, for an event that introduces its own signer. */
  signingKey?(payload: Payload): Uint8Array;
  /** The rule. Its answer must depend on the event and its heads alone. */
  refusal(scene: Scene, event: Event<Payload>): Refusal | undefined;
  project?(scene: Scene, event: Event<Payload>, record: number): void;
  /** The deps that parked records may have been waiting for. */
  provides?(event: Event<Payload>): Dep[];
  /** The keys that the event brings to this device. */
  reflect?(scene: Scene, event: Event<Payload>): SharedKey[];
}

export type PayloadOf<Type> = Type extends EventType<infer Payload> ? Payload : never;

type Definition<Schema extends z.ZodType, Own extends keyof EventType> = {
  type: string;
  payload: Schema;
} & Pick<EventType<z.output<Schema>>, Own> &
  Partial<Pick<EventType<z.output<Schema>>, "refusal" | "project">>;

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
    action(payload: z.output<Schema>, crypto: Crypto, event: Claim): Action;
  },
): EventType<z.output<Schema>> {
  const { payload, action, refusal, project, ...rest } = definition;
  const inGraph = ({ crypto }: Scene, event: Event<z.output<Schema>>) => {
    const { id, author, group, heads, parentHeads } = event;
    return { id, author, group, heads, parentHeads, action: action(event.payload, crypto, event) };
  };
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
    provides: (event) => [`event:${event.id}`],
  };
}

/** Any device that reads a group may write its upkeep events. */
export function defineUpkeep<Schema extends z.ZodType>(
  definition: Definition<Schema, "key" | "scheme" | "provides" | "reflect"> & {
    isMainOnly?: boolean;
    /** Whether it is judged like content when its author is removed. Others do no harm, however they are dated. */
    needsWitness?: boolean;
  },
): EventType<z.output<Schema>> {
  const { payload, isMainOnly, needsWitness, refusal, ...rest } = definition;
  return {
    ...rest,
    ...codec(payload),
    ...(needsWitness && { act: { kind: "upkeep" } }),
    refusal(scene, event) {
      if (isMainOnly && event.group !== event.network) return malformed(`${event.type} belongs in main.`);
      return refusalToAct(scene, event, { kind: "upkeep" }) ?? refusal?.(scene, event);
    },
  };
}
