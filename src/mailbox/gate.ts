import { required, SealsyncError } from "../errors.ts";
import { peerIdOf } from "../events/proof.ts";
import { GUESTS_MAX, ROSTER_RATE, ROSTER_TURN_MS } from "../limits.ts";
import type { NetworkStore } from "../store/store.ts";
import { Allowance } from "../sync/rate.ts";
import type { Party } from "../sync/session.ts";
import { decodeAs, encodeAs } from "../wire/fields.ts";
import type { PeerId } from "../wire/ids.ts";
import { type BoxState, boxState, type Deed, type PlaceId, type SignedRoster } from "../wire/mailbox.ts";
import { mailboxIdOf } from "./places.ts";
import { devicesLetIn, mayFollow, seniorsOf, signerOfRoster, signersOf, withRoster } from "./roster.ts";

export function openBox(store: NetworkStore, deed: Deed): void {
  store.boxes.saveState(encodeAs(boxState, { version: 1, deed, roster: null, guests: [], trays: [], closedAt: null }));
}

/** Who is let in at one box, and the requests that change it. Each returns whether it was taken. */
export class Gate {
  readonly #party: Party;
  readonly #store: NetworkStore;
  readonly #onChange: () => void;
  readonly #signings = new Map<PeerId, Allowance>();
  #state: BoxState;
  #letIn: Set<PeerId>;
  /** The admin whose roster came too late, and when, by the steady clock. */
  #turn: { peer: PeerId; at: number } | undefined;

  constructor(party: Party, store: NetworkStore, onChange: () => void) {
    this.#party = party;
    this.#store = store;
    this.#onChange = onChange;
    const state = decodeAs(boxState, required(store.boxes.state(), "the state of a box"));
    if (!state)
      throw new SealsyncError("database_damaged", "A box is damaged. Stop the daemon and run: sealsync repair");
    this.#state = state;
    this.#letIn = devicesLetIn(state);
  }

  get state(): BoxState {
    return this.#state;
  }

  get devices(): number {
    return this.#letIn.size;
  }

  letsIn(peer: PeerId): boolean {
    return this.#letIn.has(peer);
  }

  isAdmin(peer: PeerId): boolean {
    return signersOf(this.#state).includes(peer);
  }

  /** `deed` must have been checked against the link. An old one changes nothing, so it may be shown at every knock. */
  takeDeed(deed: Deed): void {
    if (deed.term > this.#state.deed.term) this.#save({ ...this.#state, deed, closedAt: null });
  }

  /** Once the link is replaced, any deed by the new one overrides, however high a term the old one was used for. */
  resetTerm(): void {
    this.#save({ ...this.#state, deed: { ...this.#state.deed, term: 0 } });
  }

  /** A roster proves itself, so anyone may bring it. Its signature costs most, and is checked last. */
  takeRoster(by: PeerId, roster: SignedRoster): boolean {
    const { crypto, clock, me } = this.#party;
    const signer = peerIdOf(crypto, roster.signingKey);
    if (roster.mailbox !== mailboxIdOf(me.peer) || !this.#hasTurn(signer)) return false;
    if (!mayFollow(this.#state, roster, signer)) {
      if (signer === by) this.#turn = { peer: signer, at: clock.steadyMs() };
      return false;
    }
    if (!signerOfRoster(crypto, roster)) return false;
    const signings = this.#signings.get(signer) ?? new Allowance(clock, ROSTER_RATE);
    this.#signings.set(signer, signings);
    if (!signings.take()) return false;
    this.#save(withRoster(this.#state, roster));
    if (this.#turn?.peer === signer) this.#turn = undefined;
    for (const peer of this.#signings.keys()) if (!this.isAdmin(peer)) this.#signings.delete(peer);
    return true;
  }

  takeGuests(by: PeerId, peers: PeerId[]): boolean {
    const removed = new Set(this.#state.roster?.removed);
    const fresh = [...new Set(peers)].filter((peer) => !this.letsIn(peer) && !removed.has(peer));
    const guests = [...this.#state.guests, ...fresh.map((peer) => ({ peer, by }))].slice(0, GUESTS_MAX);
    if (guests.length === this.#state.guests.length) return false;
    this.#save({ ...this.#state, guests });
    return true;
  }

  takeTrays(trays: PlaceId[]): boolean {
    if (trays.join() === this.#state.trays.join()) return false;
    this.#save({ ...this.#state, trays });
    return true;
  }

  close(by: PeerId): boolean {
    if (!this.isAdmin(by)) return false;
    if (this.#state.closedAt === null) this.#save({ ...this.#state, closedAt: Math.round(this.#party.clock.wallMs()) });
    return true;
  }

  /** Whether it is an admin, and none above it is waiting to sign. */
  #hasTurn(signer: PeerId): boolean {
    const [seniors, turn] = [seniorsOf(this.#state, signer), this.#turn];
    const isTaken = turn && this.#party.clock.steadyMs() - turn.at < ROSTER_TURN_MS;
    return !!seniors && !(isTaken && seniors.includes(turn.peer));
  }

  #save(state: BoxState): void {
    this.#store.transaction(() => this.#store.boxes.saveState(encodeAs(boxState, state)));
    this.#state = state;
    this.#letIn = devicesLetIn(state);
    this.#onChange();
  }
}
