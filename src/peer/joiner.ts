import { prekeyFromSeed } from "../crypto/sealing.ts";
import type { Signer } from "../crypto/signing.ts";
import { required } from "../errors.ts";
import type { JoinSecret } from "../events/local.ts";
import { makeClaim, proofSigner } from "../events/proof.ts";
import { KNOCK_PATIENCE_MS } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { HostId } from "../ports.ts";
import type { Purpose } from "../sync/call.ts";
import { inviteDoor } from "../sync/doors.ts";
import type { Other } from "../sync/session.ts";
import type { RequestBody } from "../sync/transcript.ts";
import { toId } from "../wire/ids.ts";
import type { JoinRequest, Message } from "../wire/messages.ts";
import { foundsNetwork, takeFounding } from "./founding.ts";

export interface JoinerOptions {
  hasNeighbours(): boolean;
  onAdmitted(host: HostId | undefined): void;
}

/** The link holder's side of joining. Whoever answers is a stranger, so an admission counts only with its evidence. */
export class Joiner {
  readonly #replica: Replica;
  readonly #options: JoinerOptions;
  #link: Signer | undefined;
  #wasAdmitted = false;
  readonly #refusers = new Set<HostId>();
  #lastAsked: { host: HostId; at: number } | undefined;

  constructor(replica: Replica, options: JoinerOptions) {
    this.#replica = replica;
    this.#options = options;
  }

  /**
   * An admission that we were told of but do not hold is asked for again after a restart. One who was refused has no
   * case to make at the network's door, whatever it holds.
   */
  get isAsking(): boolean {
    const { projection, me } = this.#replica;
    const answer = projection.join?.answer;
    if (answer && answer !== "pending" && projection.membership.status(me.peer) === "unknown") return true;
    return !this.#wasAdmitted && projection.membership.userOf(me.peer) === undefined;
  }

  /** Returns nothing if we hold no link. */
  knock(): Purpose | undefined {
    const { crypto, id, projection } = this.#replica;
    const { join } = projection;
    if (!join) return undefined;
    this.#link ??= proofSigner(crypto, join.secret);
    const link = this.#link;
    return {
      door: inviteDoor(crypto, id, toId(link.id)),
      recovering: join.as.kind === "recovery" ? join.as.user : null,
      request: ({ recoveryNumber }, { host }) =>
        this.#mayAsk(host) ? this.#request(join, link, recoveryNumber) : undefined,
      onAnswer: (session, [answer]) => {
        session.close();
        if (answer) this.answered(answer, session.other);
      },
    };
  }

  /** What to leave at a mailbox, or nothing if we hold no link. */
  letter(): JoinRequest | undefined {
    const { crypto, me, projection } = this.#replica;
    if (!projection.join) return undefined;
    this.#link ??= proofSigner(crypto, projection.join.secret);
    const { claim, prekey, name } = this.#request(projection.join, this.#link, 0);
    return { signingKey: me.signer.publicKey, claim, prekey, name };
  }

  /** A refusal cannot be checked, so it stops us from asking that daemon again, and not from asking others. */
  hasRefused(host: HostId): boolean {
    return this.isAsking && this.#refusers.has(host);
  }

  /** A neighbour has accepted us, whatever anyone said before. */
  accepted(): void {
    this.#note(null);
  }

  #mayAsk(host: HostId): boolean {
    const at = this.#replica.clock.steadyMs();
    const last = this.#lastAsked;
    if (last && last.host !== host && at - last.at < KNOCK_PATIENCE_MS) return false;
    // A member that keeps offering and never answers must not keep our turn for ever.
    if (last?.host !== host) this.#lastAsked = { host, at };
    return true;
  }

  #request({ as, name }: JoinSecret, link: Signer, number: number): RequestBody & { type: "join_request" } {
    const { crypto, id, me, projection } = this.#replica;
    const { seed } = required([...projection.prekeySecrets.values()].at(-1), "a joiner's prekey");
    const claimed = as.kind === "recovery" ? { ...as, number } : as;
    const claim = makeClaim(crypto, id, link, me.signer, claimed);
    return { type: "join_request", claim, prekey: prekeyFromSeed(crypto, seed).publicKey, name };
  }

  /** `from` is the member who said so, and is left out for an answer that waited at a mailbox. */
  answered(answer: Message, from?: Other): void {
    const replica = this.#replica;
    if (answer.type === "admitted") {
      const founding = { group: replica.id, controlKey: answer.controlKey, record: answer.founding };
      if (!foundsNetwork(replica, founding)) {
        replica.countDrop("wrong_network");
        return;
      }
      replica.transact(() => {
        takeFounding(replica, founding);
        this.#note(null);
      });
      this.#wasAdmitted = true;
      this.#options.onAdmitted(from?.host);
    } else if (answer.type === "pending" || answer.type === "refused") {
      // Once we hold our own admission, only a member can cast doubt on it, and only while nobody else accepts us.
      if (replica.isMember() && (!from || !replica.isMember(from.peer) || this.#options.hasNeighbours())) return;
      this.#note(answer.type === "refused" ? answer.reason : "pending");
      if (from && answer.type === "refused") this.#refusers.add(from.host);
    } else replica.countDrop("unexpected_message");
  }

  #note(answer: JoinSecret["answer"]): void {
    const { join } = this.#replica.projection;
    if (!join || join.answer === answer) return;
    const { localId: _, ...secret } = join;
    this.#replica.keep({ ...secret, answer });
  }
}
