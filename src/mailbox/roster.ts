/** Rosters: signing one, which may follow which, and whom a box lets in. The mailbox and its members judge alike. */
import type { Crypto } from "../crypto/crypto.ts";
import { BLANK_SIGNATURE, type Signer, sign, verify } from "../crypto/signing.ts";
import { peerIdOf } from "../events/proof.ts";
import { ROSTER_STEP_MAX } from "../limits.ts";
import { append } from "../lists.ts";
import { encodeAs } from "../wire/fields.ts";
import type { PeerId } from "../wire/ids.ts";
import { type BoxState, roster as rosterSchema, type SignedRoster } from "../wire/mailbox.ts";

export type Lists = Pick<SignedRoster, "admins" | "devices" | "removed">;

const signedBytes = (roster: SignedRoster) => encodeAs(rosterSchema, { ...roster, signature: BLANK_SIGNATURE });

export function signRoster(
  crypto: Crypto,
  signer: Signer,
  terms: Lists & Pick<SignedRoster, "mailbox" | "deed" | "number">,
): SignedRoster {
  const roster = { version: 1 as const, ...terms, signingKey: signer.publicKey, signature: BLANK_SIGNATURE };
  return { ...roster, signature: sign(crypto, signer, "hybrid", "roster-signature", signedBytes(roster)) };
}

export function signerOfRoster(crypto: Crypto, roster: SignedRoster): PeerId | undefined {
  const { signingKey, signature } = roster;
  const holds = verify(crypto, signingKey, "hybrid", "roster-signature", signedBytes(roster), signature);
  return holds ? peerIdOf(crypto, signingKey) : undefined;
}

/** The roster, unless a new deed has overridden it. Until the next one comes, it then only says who is let in. */
export const rosterInForce = ({ deed, roster }: BoxState): SignedRoster | undefined =>
  roster?.deed === deed.mac ? roster : undefined;

/** Who may sign the next roster, the highest standing first. */
export const signersOf = (state: BoxState): PeerId[] => rosterInForce(state)?.admins ?? [state.deed.opener];

/** Those whom a roster by `signer` must keep at its head. Nothing if it may sign none. */
export function seniorsOf(state: BoxState, signer: PeerId): PeerId[] | undefined {
  const signers = signersOf(state);
  return signers.includes(signer) ? signers.slice(0, signers.indexOf(signer)) : undefined;
}

/** An admin that is about to be removed must not be able to shut out those who are removing it. */
export function mayFollow(state: BoxState, next: SignedRoster, signer: PeerId): boolean {
  const step = next.number - (rosterInForce(state)?.number ?? 0);
  const keepsSeniors = seniorsOf(state, signer)?.every((senior, place) => next.admins[place] === senior) ?? false;
  return next.deed === state.deed.mac && step > 0 && step <= ROSTER_STEP_MAX && keepsSeniors;
}

/** The devices on the roster, and the guests for whom one that is let in has vouched. */
export function devicesLetIn(state: BoxState): Set<PeerId> {
  const letIn = new Set([...signersOf(state), ...(state.roster?.admins ?? []), ...(state.roster?.devices ?? [])]);
  const removed = new Set(state.roster?.removed);
  const guestsOf = new Map<PeerId, PeerId[]>();
  for (const { peer, by } of state.guests) if (!removed.has(peer)) append(guestsOf, by, peer);
  for (const device of letIn) for (const guest of guestsOf.get(device) ?? []) letIn.add(guest);
  return letIn;
}

/** The state under a new roster: open, and with only those guests that it neither lists nor shuts out. */
export function withRoster(state: BoxState, roster: SignedRoster): BoxState {
  const [listed, letIn] = [new Set([...roster.admins, ...roster.devices]), devicesLetIn({ ...state, roster })];
  const guests = state.guests.filter(({ peer, by }) => !listed.has(peer) && letIn.has(peer) && letIn.has(by));
  return { ...state, roster, guests, closedAt: null };
}
