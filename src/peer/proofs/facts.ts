/** What is true of a group's members and slots, as this device sees it, and the signed proof of one such fact. */
import { OUTSIDER, PENDING } from "../../auth/manifest.ts";
import { NO_BYTES, toHex } from "../../crypto/bytes.ts";
import { required, SealsyncError } from "../../errors.ts";
import { STATE_FACTS_MAX } from "../../limits.ts";
import { addressOf, type SlotEvent } from "../../pipeline/fill-slot.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { type Fact, opening, type StateProof } from "../../proofs/format.ts";
import { signHead } from "../../proofs/heads.ts";
import { type Entry, proveFact } from "../../proofs/state-tree.ts";
import type { SlotAddress } from "../../store/slots.ts";
import type { GroupId, UserId } from "../../wire/ids.ts";
import { checked } from "../checked.ts";
import type { Roster } from "../roster.ts";
import { type SlotReadInput, slotReadInput } from "../slots/api.ts";
import { nameOf } from "../slots/slots.ts";
import { requireReady } from "../standing.ts";
import { type HoldingInput, holdingInput } from "./api.ts";

export function proveHolding(replica: Replica, roster: Roster, reference: string, input: HoldingInput): StateProof {
  const { group: groupReference, state, trait } = checked(holdingInput, input);
  const [about, name] = state === undefined ? (["trait", trait] as const) : (["state", state] as const);
  if (name === undefined || (state !== undefined && trait !== undefined)) {
    throw new SealsyncError("bad_input", "Name either a state or a trait.");
  }
  const group = readGroup(replica, roster, groupReference);
  const facts = factsAbout(replica, group, userBy(roster, reference)).filter((fact) => fact.about === about);
  const fact = facts.find((each) => each.name === name);
  if (fact) return prove(replica, group, fact);
  const known = facts.map((each) => each.name).join(", ") || "none";
  throw new SealsyncError(
    "bad_input",
    `This group's policy has no ${about} ${JSON.stringify(name)}. It has: ${known}.`,
  );
}

export function proveSlot(replica: Replica, roster: Roster, input: SlotReadInput): StateProof {
  const { group: reference, scope, key, user } = checked(slotReadInput, input);
  if (user !== undefined && scope !== "own") throw new SealsyncError("bad_input", "user: a shared slot has none");
  const group = readGroup(replica, roster, reference);
  const address = addressOf(
    replica,
    group,
    nameOf(scope, key),
    user === undefined ? replica.me.user : userBy(roster, user),
  );
  return prove(
    replica,
    group,
    slotEntry(replica, address)?.fact ?? { about: "slot", key, user: address.owner || null },
  );
}

/** A device that is out of a group no longer hears what changes in it, so it signs nothing about it. */
function readGroup(replica: Replica, roster: Roster, reference: string | undefined): GroupId {
  requireReady(replica);
  const group = roster.findGroup(reference);
  const { membership, keyring } = replica.projection;
  if (membership.reads(replica.me.peer, group) && keyring.control(group)) return group;
  throw new SealsyncError("not_allowed", "This device is not in that group, so it cannot vouch for its state.");
}

const userBy = (roster: Roster, reference: string): UserId =>
  /^[0-9a-f]{64}$/i.test(reference) ? (reference.toLowerCase() as UserId) : roster.findUser(reference);

function prove(replica: Replica, group: GroupId, fact: Fact): StateProof {
  const { id: network, crypto, clock, me, projection } = replica;
  const { secret } = required(projection.keyring.control(group), "a control key");
  const { root, salt, index, path } = proveFact(crypto, secret, entriesOf(replica, group), fact);
  const head = signHead(crypto, me.signer, network, {
    group,
    root: toHex(root),
    signed_at: Math.round(clock.wallMs()),
  });
  const start = opening("state", network, me.peer, me.signer.publicKey);
  return { ...start, fact, salt: toHex(salt), index, path: path.map(toHex), head };
}

function entriesOf(replica: Replica, group: GroupId): Entry[] {
  const users = replica.projection.membership.users(replica.id);
  const slots = replica.store.slots.filled({ group }, { name: NO_BYTES, owner: "" }, STATE_FACTS_MAX + 1);
  if (users.length * factsAbout(replica, group, replica.me.user).length + slots.length > STATE_FACTS_MAX) {
    const message = `A root covers at most ${STATE_FACTS_MAX} facts, and this group's users and slots make more. Delete some slots.`;
    throw new SealsyncError("over_limit", message);
  }
  return [
    ...users.flatMap(({ id }) => factsAbout(replica, group, id)).map((fact) => ({ fact })),
    ...slots.flatMap((address) => slotEntry(replica, address) ?? []),
  ];
}

/** One for each state and trait of the policy, held or not, so that a "no" shows nothing of what is held instead. */
function factsAbout({ me, projection: { membership } }: Replica, group: GroupId, user: UserId) {
  const { policy } = required(membership.group(group), "a known group");
  const { state = OUTSIDER, traits = [] } = membership.user(group, user, me.user) ?? {};
  const states = [...new Set([...policy.manifest.states, PENDING, OUTSIDER])];
  return [
    ...states.map((name) => ({ about: "state", user, name, holds: name === state }) as const),
    ...[...policy.traits.keys()].map((name) => ({ about: "trait", user, name, holds: traits.includes(name) }) as const),
  ];
}

/** One who was removed keeps the control key, but cannot know the signature of a write that it cannot open. */
function slotEntry(replica: Replica, address: SlotAddress): Entry | undefined {
  const winner = replica.store.slots.winner(address);
  if (!winner) return undefined;
  const { event, signed } = replica.open(replica.store.records.bySeq(winner.record));
  const { key, json } = (event as SlotEvent).payload;
  return { fact: { about: "slot", key, user: address.owner || null, value: json?.data }, pepper: signed.signature };
}
