import { resolvePolicy } from "../auth/presets.ts";
import { NO_BYTES, sameBytes } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { signerFromSeed } from "../crypto/signing.ts";
import { required, SealsyncError } from "../errors.ts";
import { commitmentTo } from "../events/group-key.ts";
import { type JoinSecret, type Kept, type LocalSecret, Vault } from "../events/local.ts";
import { inviteIdOf, userIdOf } from "../events/proof.ts";
import { found } from "../events/types/found.ts";
import { makePrekey } from "../keys/prekeys.ts";
import { NETWORKS_MAX } from "../limits.ts";
import { Replica } from "../pipeline/replica.ts";
import type { Transport } from "../ports.ts";
import { Store } from "../store/store.ts";
import { Switchboard } from "../sync/switchboard.ts";
import { fingerprintOf, type GroupId, type PeerId, toId } from "../wire/ids.ts";
import { formatLink, type Link, parseLink } from "../wire/link.ts";
import type { Core, CoreOptions, Peer } from "./api.ts";
import { formatFingerprint } from "./fingerprint.ts";
import { makeFounding, takeFounding } from "./founding.ts";
import { type CreateInput, checked, createInput, type JoinInput, joinInput } from "./inputs.ts";
import { find } from "./labels.ts";
import { NetworkPeer } from "./peer.ts";
import { introduce } from "./upkeep.ts";
import type { NetworkView } from "./views.ts";
import { writeName } from "./writes.ts";

export const createCore = (options: CoreOptions): Core => new Device(options);

type DeviceSecret = Extract<LocalSecret, { type: "host_secret" | "spare_secret" }>;

class Device implements Core {
  readonly hostSeed: Uint8Array;
  readonly #ports: CoreOptions;
  readonly #store: Store;
  readonly #vault: Vault;
  readonly #peers = new Map<string, NetworkPeer>();
  #switchboard: Switchboard | undefined;

  constructor(ports: CoreOptions) {
    this.#ports = ports;
    this.#store = new Store(ports.database);
    this.#vault = new Vault(ports, this.#store.secrets, NO_BYTES);
    this.hostSeed = this.#secret("host_secret").seed;
  }

  start(transport: Transport): void {
    const replicas = this.#store.networks().map((store) => new Replica(this.#ports, store));
    this.#switchboard = new Switchboard(this.#ports, transport);
    for (const replica of replicas) this.#run(replica);
  }

  stop(): void {
    for (const peer of this.#peers.values()) peer.stop(false);
    this.#switchboard?.stop();
  }

  networks(): NetworkView[] {
    return [...this.#peers.values()].map((peer) => peer.status());
  }

  network(reference: string): Peer {
    const named = () =>
      [...this.#peers.values()].map((peer) => ({
        peer,
        id: peer.id,
        name: peer.replica.projection.names.ofGroup(peer.replica.id),
      }));
    return this.#peers.get(reference) ?? find("network", named(), reference).peer;
  }

  fingerprint(): string {
    return formatFingerprint(fingerprintOf(this.#peerIdOf(this.#secret("spare_secret").seed)));
  }

  create(input: CreateInput): NetworkView & { recovery_code: string } {
    const { crypto, random } = this.#ports;
    const { name, user: userName, policy } = checked(createInput, input);
    const [seed, controlKey, recoverySecret] = [random(KEY_BYTES), random(KEY_BYTES), random(KEY_BYTES)];
    const signer = signerFromSeed(crypto, seed);
    const recovery = inviteIdOf(crypto, recoverySecret);
    const user = userIdOf(crypto, toId(signer.id), recovery);
    const payload = {
      policy: resolvePolicy(policy),
      controlKeyCommitment: commitmentTo(crypto, controlKey),
      signingKey: signer.publicKey,
      recovery,
    };
    const founding = makeFounding(
      this.#ports,
      signer,
      controlKey,
      { type: found, payload },
      { network: null, parentHeads: [], clock: 1 },
    );
    const network = founding.group;

    const replica = this.#addNetwork(network, (replica) => {
      replica.keep({ type: "peer_secret", seed, user });
      if (!takeFounding(replica, founding)) throw new Error("Invariant broken: our own founding event was refused");
      introduce(replica, this.#transport, userName);
      writeName(replica, network, network, name);
    });
    const addresses = this.#transport.addresses();
    const code = formatLink(crypto, {
      kind: "recovery",
      network,
      secret: recoverySecret,
      user,
      pinned: false,
      addresses,
    });
    return { ...this.#run(replica).status(), recovery_code: code };
  }

  join(input: JoinInput): NetworkView & { recovery_code?: string } {
    const { link: text, user: name = null } = checked(joinInput, input);
    const link = parseLink(this.#ports.crypto, text);
    const peer = this.#peers.get(link.network);
    const [status, join] = [peer?.status(), peer?.replica.projection.join];
    const isSameLink = !!join && sameBytes(join.secret, link.secret);
    if (status?.reason_code === "leaving")
      throw new SealsyncError("conflict", "This device is still leaving that network. Join again once it has left.");
    if (status && isSameLink && status.state !== "refused") return status;
    if (peer?.replica.isMember() && status?.state !== "refused") {
      throw new SealsyncError("already_member", "This device is in that network already, so it needs no link.");
    }
    if (link.kind === "user" && name === null)
      throw new SealsyncError("bad_input", "user: say what the others should call you.");

    // The same link is tried again as the same device, which some member may have admitted after all.
    let recoveryCode: string | undefined;
    const prepare = (replica: Replica) => {
      if (join && isSameLink) replica.keep({ ...this.#joinSecret(link, join.as, name) });
      else recoveryCode = this.#becomeJoiner(replica, link, name);
    };
    const replica = peer?.replica ?? this.#addNetwork(link.network, prepare);
    if (peer) {
      replica.transact(() => prepare(replica));
      peer.stop(true);
    }
    return { ...this.#run(replica).status(), ...(recoveryCode && { recovery_code: recoveryCode }) };
  }

  /** Makes a new identity that will join by `link`. Returns the recovery code, if it is a new user. */
  #becomeJoiner(replica: Replica, link: Link, name: string | null): string | undefined {
    const { crypto, random } = this.#ports;
    const spare = link.pinned ? this.#secret("spare_secret") : undefined;
    if (spare) this.#vault.discard(spare);
    const seed = spare?.seed ?? random(KEY_BYTES);
    const recoverySecret = random(KEY_BYTES);
    const as: JoinSecret["as"] =
      link.kind === "user"
        ? { kind: "user", recovery: inviteIdOf(crypto, recoverySecret) }
        : { kind: link.kind, user: required(link.user, "the user of a device link") };
    const user = as.kind === "user" ? userIdOf(crypto, this.#peerIdOf(seed), as.recovery) : as.user;
    replica.keep({ type: "peer_secret", seed, user });
    replica.keep(this.#joinSecret(link, as, name));
    makePrekey(replica);
    if (as.kind !== "user") return undefined;
    return formatLink(crypto, { ...link, kind: "recovery", secret: recoverySecret, user, pinned: false });
  }

  #joinSecret({ secret, addresses }: Link, as: JoinSecret["as"], name: string | null): JoinSecret {
    return { type: "join_secret", secret, as, name, addresses, answer: null };
  }

  #addNetwork(id: GroupId, prepare: (replica: Replica) => void): Replica {
    if (this.#peers.size >= NETWORKS_MAX) {
      throw new SealsyncError("over_limit", `One daemon can be in at most ${NETWORKS_MAX} networks. Leave one first.`);
    }
    return this.#store.transaction(() => {
      const replica = new Replica(this.#ports, this.#store.addNetwork(id));
      replica.transact(() => prepare(replica));
      return replica;
    });
  }

  #run(replica: Replica): NetworkPeer {
    const peer = new NetworkPeer(replica, required(this.#switchboard, "a started core"), () =>
      this.#peers.delete(replica.id),
    );
    this.#peers.set(replica.id, peer);
    return peer;
  }

  get #transport(): Transport {
    return required(this.#switchboard, "a started core").transport;
  }

  #peerIdOf(seed: Uint8Array): PeerId {
    return toId(signerFromSeed(this.#ports.crypto, seed).id);
  }

  /** Makes the secret if there is none. */
  #secret(type: DeviceSecret["type"]): Kept<DeviceSecret> {
    const kept = this.#vault.all().find((secret) => secret.type === type);
    return (kept ??
      this.#store.transaction(() =>
        this.#vault.keep({ type, seed: this.#ports.random(KEY_BYTES) }),
      )) as Kept<DeviceSecret>;
  }
}
