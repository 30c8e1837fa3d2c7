import { resolvePolicy } from "../auth/presets.ts";
import { sameBytes } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { signerFromSeed } from "../crypto/signing.ts";
import { required, SealsyncError } from "../errors.ts";
import type { Kept, LocalSecret } from "../events/local.ts";
import { type Drawer, Vault } from "../events/vault.ts";
import { chunksInMemory } from "../files/in-memory.ts";
import { keepOnlyNetworks } from "../files/shelf.ts";
import { NETWORKS_MAX } from "../limits.ts";
import { becomeMailbox, FrontDoor, mailboxSecretIn } from "../mailbox/mailbox.ts";
import { Replica } from "../pipeline/replica.ts";
import type { ChunkStore, Transport } from "../ports.ts";
import { Store } from "../store/store.ts";
import { Switchboard } from "../sync/switchboard.ts";
import { Timers } from "../sync/timers.ts";
import { fingerprintOf, type PeerId, toId } from "../wire/ids.ts";
import { parseLink } from "../wire/link.ts";
import type { Core, CoreOptions, Peer } from "./api.ts";
import { type BackupPage, backupPages } from "./backup/sections.ts";
import { checked } from "./checked.ts";
import { asFounder, asJoiner, asSameJoiner, type Entry } from "./entering.ts";
import { formatFingerprint } from "./fingerprint.ts";
import { type CreateInput, createInput, type JoinInput, joinInput } from "./inputs.ts";
import { find } from "./labels.ts";
import { NetworkPeer } from "./peer.ts";
import type { NetworkView } from "./views.ts";

export const createCore = (options: CoreOptions): Core => new Device(options);

type DeviceSecret = Extract<LocalSecret, { type: "host_secret" | "spare_secret" }>;

const OWN_FOLDER = "To be a member, run another daemon with a --dir of its own.";

class Device implements Core {
  readonly hostSeed: Uint8Array;
  mailbox: FrontDoor | undefined;
  readonly #ports: CoreOptions & { vault: Vault; chunks: ChunkStore };
  readonly #store: Store;
  readonly #vault: Drawer;
  readonly #peers = new Map<string, NetworkPeer>();
  #switchboard: Switchboard | undefined;

  constructor(ports: CoreOptions) {
    this.#store = new Store(ports.database, ports.unicode);
    this.#ports = { ...ports, chunks: ports.chunks ?? chunksInMemory(), vault: new Vault(ports, this.#store) };
    this.#vault = this.#ports.vault.device;
    this.hostSeed = this.#secret("host_secret").seed;
    if (ports.isMailbox) becomeMailbox(this.#ports, this.#store);
  }

  get isMailbox(): boolean {
    return mailboxSecretIn(this.#vault) !== undefined;
  }

  start(transport: Transport): void {
    if (this.isMailbox) {
      this.#switchboard = new Switchboard(this.#ports, transport);
      this.mailbox = new FrontDoor(this.#ports, this.#store, this.#switchboard);
      return;
    }
    const replicas = this.#store.networks().map((store) => new Replica(this.#ports, store));
    this.#switchboard = new Switchboard(this.#ports, transport);
    for (const replica of replicas) this.#run(replica);
    // A full disk must not prevent a start. The sweeps try again.
    new Timers(this.#ports.clock).attempt(() => this.#ports.vault.renewRoot());
    new Timers(this.#ports.clock).attempt(() => keepOnlyNetworks(this.#ports.chunks, [...this.#peers.keys()]));
  }

  stop(): void {
    for (const peer of this.#peers.values()) peer.stop(false);
    this.mailbox?.stop();
    this.#switchboard?.stop();
  }

  networks(): NetworkView[] {
    return [...this.#peers.values()].map((peer) => peer.status());
  }

  network(reference: string): Peer {
    const named = (peer: NetworkPeer) => ({ peer, id: peer.id, name: peer.name });
    return this.#peers.get(reference) ?? find("network", [...this.#peers.values()].map(named), reference).peer;
  }

  backup(): Iterable<BackupPage> {
    this.#refuseOnMailbox("It needs no backup: if it is lost, add a new one, and the members fill it.");
    return backupPages(this.#ports, this.#store);
  }

  changeRoot(): void {
    this.#ports.vault.changeRoot();
  }

  fingerprint(): string {
    const { id } = signerFromSeed(this.#ports.crypto, this.#secret("spare_secret").seed);
    return formatFingerprint(fingerprintOf(toId<PeerId>(id)));
  }

  create(input: CreateInput): NetworkView & { recovery_code: string } {
    this.#refuseOnMailbox(OWN_FOLDER);
    const { policy, ...names } = checked(createInput, input);
    const entry = asFounder(this.#ports, this.#started.transport, { ...names, policy: resolvePolicy(policy) });
    return { ...this.#enter(entry).status(), recovery_code: entry.recoveryCode };
  }

  join(input: JoinInput): NetworkView & { recovery_code?: string } {
    this.#refuseOnMailbox(OWN_FOLDER);
    const { link: text, user: name = null } = checked(joinInput, input);
    const link = parseLink(this.#ports.crypto, text);
    const peer = this.#peers.get(link.network);
    const [status, join] = [peer?.status(), peer?.replica.projection.join];
    const isSameLink = !!join && sameBytes(join.secret, link.secret);
    if (status?.reason_code === "leaving") {
      throw new SealsyncError("conflict", "This device is still leaving that network. Join again once it has left.");
    }
    if (status && status.state !== "refused") {
      if (isSameLink) return status;
      // One restored from the backup of a device that has been removed since is a member in its own eyes alone.
      if (peer?.replica.isMember() && !status.warnings.some(({ code }) => code === "not_accepted"))
        throw new SealsyncError("already_member", "This device is in that network already.");
    }
    if (link.kind === "user" && name === null) {
      throw new SealsyncError("bad_input", "user: say what the others should call you.");
    }
    if (isSameLink) return this.#enter(asSameJoiner(link, name, join)).status();

    const spare = link.pinned ? this.#secret("spare_secret") : undefined;
    const entry = asJoiner(this.#ports, link, name, spare?.seed ?? this.#ports.random(KEY_BYTES));
    return { ...this.#enter(entry, spare).status(), ...(entry.recoveryCode && { recovery_code: entry.recoveryCode }) };
  }

  /** A device that enters a network again keeps the records that it has. */
  #enter({ network, prepare }: Entry, spentSecret?: Kept): NetworkPeer {
    const earlier = this.#peers.get(network);
    if (!earlier && this.#peers.size >= NETWORKS_MAX) {
      throw new SealsyncError("over_limit", `One daemon can be in at most ${NETWORKS_MAX} networks. Leave one first.`);
    }
    const prepared = (replica: Replica) =>
      replica.transact(() => {
        if (spentSecret) this.#vault.discard(spentSecret);
        prepare(replica);
        return replica;
      });
    const replica = earlier
      ? prepared(earlier.replica)
      : this.#store.transaction(() => prepared(new Replica(this.#ports, this.#store.addNetwork(network))));
    earlier?.stop(true);
    return this.#run(replica);
  }

  #run(replica: Replica): NetworkPeer {
    const peer = new NetworkPeer(replica, this.#started, this.#ports, () => this.#peers.delete(replica.id));
    this.#peers.set(replica.id, peer);
    return peer;
  }

  #refuseOnMailbox(advice: string): void {
    if (this.mailbox) throw new SealsyncError("conflict", `This daemon is a mailbox, and is in no network. ${advice}`);
  }

  get #started(): Switchboard {
    return required(this.#switchboard, "a started core");
  }

  /** Makes the secret if there is none. */
  #secret(type: DeviceSecret["type"]): Kept<DeviceSecret> {
    const make = () => this.#vault.keep({ type, seed: this.#ports.random(KEY_BYTES) });
    const kept = this.#vault.all().find((secret) => secret.type === type) ?? this.#store.transaction(make);
    return kept as Kept<DeviceSecret>;
  }
}
