import type { Clock } from "../ports.ts";
import { Allowance, type Rate } from "../sync/rate.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import type { ProofMessage } from "../wire/proofs.ts";

/** A device or a mailbox that can be spoken to now. Whoever supplies it has made sure who it is. */
export interface Contact {
  peer: PeerId;
  /** Needed to check what it signs, but not to answer it. */
  publicKey?: Uint8Array;
  /** What its heads name, if not the network: a mailbox signs for its box. */
  box?: GroupId;
  send(message: ProofMessage): void;
}

/** Returns a function that says whether a peer is still within a rate of its own. */
export function ratePerPeer(clock: Clock, rate: Rate): (peer: PeerId) => boolean {
  const allowances = new Map<PeerId, Allowance>();
  return (peer) => {
    const allowance = allowances.get(peer) ?? new Allowance(clock, rate);
    allowances.set(peer, allowance);
    return allowance.take();
  };
}
