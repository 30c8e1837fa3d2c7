/** Holds each neighbour to its last signed head: its log may only grow. It needs no membership and no key of a group. */
import { z } from "zod";
import { fromHex, utf8 } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { decodeJson } from "../events/json.ts";
import { HEAD_ASK_RATE, HEAD_ATTEMPTS_MAX, HEAD_PATIENCE_MS, HEADS_SAVE_DELAY_MS } from "../limits.ts";
import type { Cancel, Clock } from "../ports.ts";
import type { Watched } from "../store/watched.ts";
import type { Timers } from "../sync/timers.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import type { LogHead, ProofMessage, ProofMessageOf } from "../wire/proofs.ts";
import { type Contact, ratePerPeer } from "./contact.ts";
import { type FaultProof, faultProof, logHead, opening } from "./format.ts";
import { isSigned, linkTo, treeOf } from "./heads.ts";
import { isConsistent } from "./merkle.ts";

export interface WatcherOptions {
  crypto: Crypto;
  clock: Clock;
  timers: Timers;
  network: GroupId;
  table: Watched;
  transaction(work: () => void): void;
}

const fault = z.object({ found_at: z.int(), proof: faultProof });
export type Fault = z.output<typeof fault>;

/** What we know of another device. */
export interface Known {
  /** The last that was checked. After a fault it is the later one, so that watching goes on. */
  head: LogHead | undefined;
  /** Stays until a person dismisses it. */
  fault: Fault | undefined;
  /** It has held all our content up to the event with this number. */
  reached: number;
}

interface Watch extends Known {
  savedSize: number;
  /** Set while we wait for a head. */
  asking?: { cancel: Cancel; isNews: boolean };
}

/** A fault that its two heads prove is not replaced by one that they do not. */
const GRAVITY: Record<FaultProof["kind"], number> = { forked: 2, shrunk: 2, unproven: 1, restarted: 0 };

export class Watcher {
  onFinding: (finding: { peer: PeerId; kind: FaultProof["kind"] }) => void = () => {};
  /** Saves shortly. Only a change calls for that: a daemon at rest writes nothing, even as it meets new neighbours. */
  readonly saveSoon: () => void;
  readonly #options: WatcherOptions;
  readonly #watches = new Map<PeerId, Watch>();
  readonly #unsaved = new Map<PeerId, Watch>();
  readonly #mayAsk: (peer: PeerId) => boolean;
  readonly #mayAnswer: (peer: PeerId) => boolean;

  constructor(options: WatcherOptions) {
    this.#options = options;
    this.#mayAsk = ratePerPeer(options.clock, HEAD_ASK_RATE);
    this.#mayAnswer = ratePerPeer(options.clock, HEAD_ASK_RATE);
    this.saveSoon = options.timers.soon(
      () => HEADS_SAVE_DELAY_MS,
      () => this.save(),
    );
    for (const { peer, reached, ...row } of options.table.all()) {
      const head = read(logHead, row.head);
      this.#watches.set(peer, { head, fault: read(fault, row.fault), reached, savedSize: head?.size ?? 0 });
    }
  }

  get known(): ReadonlyMap<PeerId, Readonly<Known>> {
    return this.#watches;
  }

  /** Asks for a contact's head, and again if there is no answer. */
  ask(contact: Contact, isNews = false, attempt = 1): void {
    const { crypto, timers } = this.#options;
    const watch = this.#watchOf(contact.peer);
    const { head, savedSize: saved, asking } = watch;
    asking?.cancel();
    const again = () => attempt < HEAD_ATTEMPTS_MAX && this.ask(contact, isNews, attempt + 1);
    watch.asking = { cancel: timers.after(HEAD_PATIENCE_MS, again), isNews };
    const held = head ? { size: head.size, link: linkTo(crypto, head) } : null;
    if (this.#mayAsk(contact.peer)) contact.send({ type: "get_log_head", held, saved });
  }

  /** Ignores any message but news and heads. Returns false for a head that is not the contact's own. */
  receive(contact: Contact, message: ProofMessage): boolean {
    if (message.type === "log_news") this.ask(contact, true);
    return message.type !== "log_head" || this.#hear(contact, message);
  }

  noteReached(peer: PeerId, seq: number): void {
    const watch = this.#watchOf(peer);
    if (seq > watch.reached) this.#unsaved.set(peer, Object.assign(watch, { reached: seq }));
  }

  dismiss(peer: PeerId): void {
    const watch = this.#watchOf(peer);
    this.#options.transaction(() => this.#write(peer, { ...watch, fault: undefined }));
    Object.assign(watch, { fault: undefined, savedSize: watch.head?.size ?? 0 });
  }

  save(): void {
    if (this.#unsaved.size === 0) return;
    this.#options.transaction(() => {
      for (const [peer, watch] of this.#unsaved) this.#write(peer, watch);
    });
    for (const watch of this.#unsaved.values()) watch.savedSize = watch.head?.size ?? 0;
    this.#unsaved.clear();
  }

  #hear({ peer, publicKey, box }: Contact, answer: ProofMessageOf<"log_head">): boolean {
    const { crypto } = this.#options;
    const network = box ?? this.#options.network;
    const watch = this.#watchOf(peer);
    const { head: held, asking } = watch;
    // An answer that was overtaken or replayed follows another head, and so never passes for a log that has shrunk.
    if (!asking || answer.head.follows !== (held ? linkTo(crypto, held) : null)) return true;
    // A contact can answer without having been asked, and each fault costs a write to the disk.
    if (!this.#mayAnswer(peer)) return true;
    if (!publicKey || !isSigned(crypto, publicKey, network, answer.head)) return false;
    const found = held && compare(held, answer);
    const isSame = !found && held?.size === answer.head.size;
    asking.cancel();
    // An answer that says nothing new may be to an earlier request, so the one to the latest is still welcome.
    if (isSame) return true;
    this.#unsaved.set(peer, Object.assign(watch, { head: answer.head, asking: undefined }));
    if (found) this.#report(peer, watch, { ...opening(found.kind, network, peer, publicKey), ...found });
    else if (asking.isNews) this.saveSoon();
    return true;
  }

  #report(peer: PeerId, watch: Watch, proof: FaultProof): void {
    const { clock, timers } = this.#options;
    const isGraver = !watch.fault || GRAVITY[proof.kind] >= GRAVITY[watch.fault.proof.kind];
    if (isGraver) watch.fault = { found_at: Math.round(clock.wallMs()), proof };
    watch.reached = 0;
    timers.attempt(() => this.save());
    this.onFinding({ peer, kind: proof.kind });
  }

  #write(peer: PeerId, { head, fault, reached }: Known): void {
    this.#options.table.save({
      peer,
      head: JSON.stringify(head ?? null),
      fault: JSON.stringify(fault ?? null),
      reached,
    });
  }

  #watchOf(peer: PeerId): Watch {
    const watch = this.#watches.get(peer) ?? { head: undefined, fault: undefined, reached: 0, savedSize: 0 };
    this.#watches.set(peer, watch);
    return watch;
  }
}

/** What is wrong with a head, given the one before it. */
function compare(earlier: LogHead, { head: later, since }: ProofMessageOf<"log_head">) {
  const pair = { earlier, later };
  if (later.log !== earlier.log) return { kind: "restarted", ...pair } as const;
  if (later.size < earlier.size) return { kind: "shrunk", ...pair } as const;
  if (earlier.size === 0) return undefined;
  const { root, path } = (later.size > earlier.size && since) || { root: later.root, path: [] };
  const then = treeOf({ size: earlier.size, root });
  if (!isConsistent(then, treeOf(later), path.map(fromHex))) return { kind: "unproven", ...pair } as const;
  return root === earlier.root ? undefined : ({ kind: "forked", ...pair, other_root: root, path } as const);
}

const read = <Schema extends z.ZodType>(schema: Schema, json: string): z.output<Schema> | undefined =>
  schema.safeParse(decodeJson(utf8(json))?.data).data;
