import { toHex } from "../../crypto/bytes.ts";
import { hash } from "../../crypto/derive.ts";
import { required, SealsyncError } from "../../errors.ts";
import type { GroupKey } from "../../events/group-key.ts";
import { decodeJson, encodeJson } from "../../events/json.ts";
import { isReserved } from "../../events/registry.ts";
import { chooseKey } from "../../keys/choose.ts";
import {
  EPHEMERAL_AUTHOR_RATE,
  EPHEMERAL_CHANNEL_RATE,
  EPHEMERAL_DATA_BYTES_MAX,
  EPHEMERAL_HOPS_MAX,
  EPHEMERAL_KEY_WAIT_MS,
  EPHEMERAL_SEND_RATE,
  EPHEMERALS_WAITING_MAX,
  NEIGHBOURS_MAX,
} from "../../limits.ts";
import type { DropReason } from "../../pipeline/envelopes.ts";
import type { Change, Observer, Replica } from "../../pipeline/replica.ts";
import type { Channel } from "../../sync/channel.ts";
import { shortId } from "../../sync/push.ts";
import { Allowance } from "../../sync/rate.ts";
import type { EphemeralBody } from "../../wire/ephemeral.ts";
import { type GroupId, HINT_BYTES, type Hint, type PeerId, toId } from "../../wire/ids.ts";
import type { MessageOf } from "../../wire/messages.ts";
import { checked } from "../checked.ts";
import { requireRight, requireUnreserved } from "../requirements.ts";
import type { Roster } from "../roster.ts";
import { requireReady } from "../standing.ts";
import { type Ephemeral, type EphemeralInput, type EphemeralView, ephemeralInput } from "./api.ts";
import { Counters, Sightings } from "./replays.ts";
import { openEphemeral, type Sealed, sealEphemeral } from "./sealing.ts";

export interface EphemeralsOptions {
  /** The neighbours whose links have room. Nothing is queued for the others. */
  outlets(): Channel[];
  deliver(ephemeral: EphemeralView): void;
}

/** Sends, checks and floods ephemeral events. All that it knows of them is in memory. */
export class Ephemerals implements Ephemeral, Observer {
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #options: EphemeralsOptions;
  readonly #sending: Allowance;
  readonly #sightings = new Sightings();
  readonly #authors = new Map<PeerId, { counters: Counters; allowance: Allowance }>();
  readonly #channels = new WeakMap<Channel, Allowance>();
  #unread: { sealed: Sealed; at: number }[] = [];
  #run: Hint | undefined;
  #counter = 0;

  constructor(replica: Replica, roster: Roster, options: EphemeralsOptions) {
    this.#replica = replica;
    this.#roster = roster;
    this.#options = options;
    this.#sending = new Allowance(replica.clock, EPHEMERAL_SEND_RATE);
  }

  send(input: EphemeralInput): { neighbours: number } {
    const replica = this.#replica;
    const { type, data, group: reference } = checked(ephemeralInput, input);
    requireReady(replica);
    const group = this.#roster.findGroup(reference);
    const json = encodeJson({ data });
    this.#requireAllowed(group, type, json);

    const key = required(replica.projection.keyring.usable(chooseKey(replica, group, "content")), "the chosen key");
    this.#run ??= toId<Hint>(replica.random(HINT_BYTES));
    const stamp = { author: replica.me.peer, run: this.#run, counter: this.#counter++ };
    const body = { version: 1 as const, ...stamp, type, createdAt: Math.round(replica.clock.wallMs()), json };
    const sealed = sealEphemeral(replica, key, body);
    this.#sightings.add(this.#digestOf(sealed));
    this.#deliver(group, body, decodeJson(json)?.data);
    return { neighbours: this.#flood(sealed, EPHEMERAL_HOPS_MAX, [shortId(replica.me.peer)]) };
  }

  /** `channel` must be a member's. What we can read goes on only if it is valid. What we cannot read goes on unread. */
  receive(channel: Channel, { hint, nonce, ciphertext, hops, reached }: MessageOf<"ephemeral">): void {
    const replica = this.#replica;
    const sealed = { hint, nonce, ciphertext };
    const digest = this.#digestOf(sealed);
    if (this.#sightings.has(digest)) return;
    const allowance = this.#channels.get(channel) ?? new Allowance(replica.clock, EPHEMERAL_CHANNEL_RATE);
    this.#channels.set(channel, allowance);
    if (!allowance.take()) {
      replica.countDrop("rate_limited");
      return;
    }
    this.#sightings.add(digest);
    const key = replica.projection.keyring.usable(hint);
    if (!key && this.#unread.push({ sealed, at: replica.clock.steadyMs() }) > EPHEMERALS_WAITING_MAX)
      this.#unread.shift();
    const dropped = key && this.#accept(key, sealed);
    if (dropped) replica.countDrop(dropped);
    else this.#flood(sealed, hops, [shortId(channel.peer), ...reached]);
  }

  /** One that was the first under a new key may have overtaken that key, which each peer stores before passing it on. */
  afterCommit({ hasProjected }: Change): void {
    const replica = this.#replica;
    if (!hasProjected) return;
    this.#unread = this.#unread.filter(({ sealed, at }) => {
      if (replica.clock.steadyMs() - at > EPHEMERAL_KEY_WAIT_MS) return false;
      const key = replica.projection.keyring.usable(sealed.hint);
      const dropped = key && this.#accept(key, sealed);
      if (dropped) replica.countDrop(dropped);
      return !key;
    });
  }

  #requireAllowed(group: GroupId, type: string, json: Uint8Array): void {
    requireUnreserved(type);
    if (json.length > EPHEMERAL_DATA_BYTES_MAX) {
      const message = `An ephemeral event's data may be at most ${EPHEMERAL_DATA_BYTES_MAX} bytes of JSON. Send less, or store it.`;
      throw new SealsyncError("over_limit", message);
    }
    requireRight(this.#replica, group, { kind: "content", type });
    if (this.#sending.take()) return;
    const message = `A device may send ${EPHEMERAL_SEND_RATE.perSecond} ephemeral events a second. Send fewer.`;
    throw new SealsyncError("rate_limited", message);
  }

  /** It is judged by the membership as we know it now: it has no past in which it could have been allowed. */
  #accept(key: GroupKey, sealed: Sealed): DropReason | undefined {
    const { projection, clock, me } = this.#replica;
    if (key.kind !== "content" || key.originToken) return "wrong_key";
    const body = openEphemeral(this.#replica, key, sealed);
    if (typeof body === "string") return body;
    const { author, type } = body;
    const json = decodeJson(body.json);
    if (!json || isReserved(type)) return "malformed_event";
    if (projection.membership.mayWrite(author, key.group, { kind: "content", type })) return "not_allowed";

    const known = this.#authors.get(author) ?? {
      counters: new Counters(),
      allowance: new Allowance(clock, EPHEMERAL_AUTHOR_RATE),
    };
    this.#authors.set(author, known);
    // Replays are found first, so that they cannot use up their author's allowance.
    if (author === me.peer || !known.counters.take(body)) return "replayed";
    if (!known.allowance.take()) return "rate_limited";
    this.#deliver(key.group, body, json.data);
    return undefined;
  }

  #deliver(group: GroupId, { type, author, createdAt }: EphemeralBody, data: unknown): void {
    this.#options.deliver({ type, data, group, author: this.#roster.author(author), created_at: createdAt });
  }

  #flood(sealed: Sealed, hops: number, had: number[]): number {
    if (hops === 0) return 0;
    const outlets = this.#options.outlets().filter(({ peer }) => !had.includes(shortId(peer)));
    const reached = [...new Set([...outlets.map(({ peer }) => shortId(peer)), ...had])].slice(0, NEIGHBOURS_MAX);
    for (const channel of outlets) channel.send({ type: "ephemeral", ...sealed, hops: hops - 1, reached });
    return outlets.length;
  }

  #digestOf({ hint, nonce, ciphertext }: Sealed): string {
    return hint + toHex(hash(this.#replica.crypto, "ephemeral-digest", nonce, ciphertext).subarray(0, HINT_BYTES));
  }
}
