/** The two ways into a network: what a founder and a joiner make and keep before any frame is sent. */
import type { Policy } from "../auth/policy.ts";
import { tag } from "../auth/tags.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { signerFromSeed } from "../crypto/signing.ts";
import { required } from "../errors.ts";
import { commitmentTo } from "../events/group-key.ts";
import type { JoinSecret } from "../events/local.ts";
import { inviteIdOf, userIdOf } from "../events/proof.ts";
import { found } from "../events/types/found.ts";
import { makePrekey } from "../keys/prekeys.ts";
import type { Replica, ReplicaPorts } from "../pipeline/replica.ts";
import type { Transport } from "../ports.ts";
import { type GroupId, toId } from "../wire/ids.ts";
import { formatLink, type Link } from "../wire/link.ts";
import { makeFounding, takeFounding } from "./founding.ts";
import { introduce } from "./introduction.ts";
import { writeName } from "./writes.ts";

export interface Entry {
  network: GroupId;
  /** Only a new user has one. */
  recoveryCode: string | undefined;
  /** Writes what the peer starts with. Call it inside a transaction. */
  prepare(replica: Replica): void;
}

function newUser({ crypto, random }: ReplicaPorts, seed: Uint8Array) {
  const [signer, secret] = [signerFromSeed(crypto, seed), random(KEY_BYTES)];
  const recovery = inviteIdOf(crypto, secret);
  const user = userIdOf(crypto, toId(signer.id), recovery);
  const codeFor = (network: GroupId, addresses: string[]) =>
    formatLink(crypto, { kind: "recovery", network, secret, user, pinned: false, addresses });
  return { signer, recovery, user, codeFor };
}

export function asFounder(
  ports: ReplicaPorts,
  transport: Transport,
  terms: { name: string; user: string; policy: Policy; rules: number },
): Entry & { recoveryCode: string } {
  const [seed, controlKey] = [ports.random(KEY_BYTES), ports.random(KEY_BYTES)];
  const { signer, recovery, user, codeFor } = newUser(ports, seed);
  const controlKeyCommitment = commitmentTo(ports.crypto, controlKey);
  const payload = { policy: terms.policy, controlKeyCommitment, signingKey: signer.publicKey, recovery };
  const place = { network: null, parentHeads: [], clock: 1 };
  const founding = makeFounding(
    ports,
    signer,
    controlKey,
    { type: found, payload, tags: [tag("rules", terms.rules)] },
    place,
  );
  const network = founding.group;
  return {
    network,
    recoveryCode: codeFor(network, transport.addresses()),
    prepare(replica) {
      replica.keep({ type: "peer_secret", seed, user });
      if (!takeFounding(replica, founding)) throw new Error("Invariant broken: our own founding event was refused");
      introduce(replica, transport, terms.user);
      writeName(replica, network, network, terms.name);
    },
  };
}

/** A new device with this seed, which will be a new user or the user that the link names. */
export function asJoiner(ports: ReplicaPorts, link: Link, name: string | null, seed: Uint8Array): Entry {
  const { network, kind, addresses } = link;
  const entry = (user: NonNullable<Link["user"]>, as: JoinSecret["as"], recoveryCode?: string): Entry => ({
    network,
    recoveryCode,
    prepare(replica) {
      replica.keep({ type: "peer_secret", seed, user });
      replica.keep(joinSecret(link, as, name));
      makePrekey(replica);
    },
  });
  if (kind !== "user") {
    const user = required(link.user, "the user of a device link");
    return entry(user, { kind, user });
  }
  const { user, recovery, codeFor } = newUser(ports, seed);
  return entry(user, { kind, recovery }, codeFor(network, addresses));
}

/** A link that was refused is tried again as the same device, which some member may have admitted after all. */
export function asSameJoiner(link: Link, name: string | null, { as }: JoinSecret): Entry {
  const prepare = (replica: Replica) => replica.keep(joinSecret(link, as, name));
  return { network: link.network, recoveryCode: undefined, prepare };
}

function joinSecret({ secret, addresses, mailbox }: Link, as: JoinSecret["as"], name: string | null): JoinSecret {
  return { type: "join_secret", secret, as, name, addresses, ...(mailbox && { mailbox }), answer: null };
}
