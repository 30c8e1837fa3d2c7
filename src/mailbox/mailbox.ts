import { timingSafeEqual } from "node:crypto";
import { fromHex } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES } from "../crypto/crypto.ts";
import { signerFromSeed } from "../crypto/signing.ts";
import { required, SealsyncError } from "../errors.ts";
import type { Kept, MailboxSecret } from "../events/local.ts";
import type { Drawer, Vault } from "../events/vault.ts";
import { keepOnlyNetworks } from "../files/shelf.ts";
import { BOXES_MAX, CLOSED_BOX_KEPT_MS, QUOTA_BYTES_DEFAULT } from "../limits.ts";
import type { DropReason } from "../pipeline/envelopes.ts";
import type { ChunkStore, Clock, HostId, Log, Random } from "../ports.ts";
import type { NetworkStore, Store } from "../store/store.ts";
import type { Door } from "../sync/doors.ts";
import type { Party, Wiring } from "../sync/session.ts";
import type { Subscriber, Switchboard } from "../sync/switchboard.ts";
import { Timers } from "../sync/timers.ts";
import { type GroupId, type PeerId, toId } from "../wire/ids.ts";
import type { Deed, MailboxId, PlaceId } from "../wire/mailbox.ts";
import { formatMailboxLink } from "../wire/mailbox-link.ts";
import type { Message, MessageOf } from "../wire/messages.ts";
import type { BoxView, Mailbox, MailboxStatus } from "./api.ts";
import { Box } from "./box.ts";
import { openBox } from "./gate.ts";
import { deedOf, doorOf, mailboxIdOf } from "./places.ts";
import { rosterInForce } from "./roster.ts";

export interface MailboxPorts {
  clock: Clock;
  random: Random;
  crypto: Crypto;
  log: Log;
  vault: Vault;
  chunks: ChunkStore;
  /** For each network. */
  quotaBytes?: number;
}

type Refusal = MessageOf<"turned_away">["reason"];

const ID_PREFIX_DIGITS = 8;

export const mailboxSecretIn = (drawer: Drawer): Kept<MailboxSecret> | undefined =>
  drawer.all().find((secret) => secret.type === "mailbox_secret");

/** Boxes take the place of networks in the database, so one folder cannot hold both. */
export function becomeMailbox({ vault, random }: MailboxPorts, store: Store): void {
  if (mailboxSecretIn(vault.device)) return;
  if (store.networks().length > 0) {
    const message = "This folder is a member's, and a mailbox must hold no keys. Give the mailbox a --dir of its own.";
    throw new SealsyncError("conflict", message);
  }
  store.transaction(() =>
    vault.device.keep({ type: "mailbox_secret", seed: random(KEY_BYTES), link: random(KEY_BYTES) }),
  );
}

/** A daemon that carries records and files for networks that it is not in. It listens at one door, for them all. */
export class FrontDoor implements Mailbox, Subscriber {
  readonly #ports: MailboxPorts;
  readonly #store: Store;
  readonly #id: MailboxId;
  readonly #wiring: Wiring<Party>;
  readonly #timers: Timers;
  /** By the tag of their door. A box's id is stored nowhere, so a copy of the database lets nobody knock there. */
  readonly #boxes = new Map<GroupId, Box>();
  readonly #drops: Partial<Record<DropReason, number>> = {};
  #secret: Kept<MailboxSecret>;
  #lastFailure: string | undefined;

  constructor(ports: MailboxPorts, store: Store, switchboard: Switchboard) {
    const { crypto, random, clock } = ports;
    this.#ports = ports;
    this.#store = store;
    this.#timers = new Timers(clock, (error) => this.#noteFailure(error));
    this.#secret = required(mailboxSecretIn(ports.vault.device), "the secret of a mailbox");
    const signer = signerFromSeed(crypto, this.#secret.seed);
    const me = { signer, peer: toId<PeerId>(signer.id) };
    this.#id = mailboxIdOf(me.peer);
    const door = doorOf(crypto, { kind: "front", id: this.#id });
    const countDrop = (reason: DropReason) => this.dropped(reason);
    this.#wiring = { replica: { id: door.network, crypto, random, clock, me, countDrop }, switchboard };

    for (const each of store.networks()) this.#run(each);
    this.attempt(() => keepOnlyNetworks(ports.chunks, [...this.#boxes.keys()]));
    this.attempt(() => ports.vault.renewRoot());
    switchboard.subscribe(door.network, this);
    switchboard.openDoor(door);
  }

  link({ renew = false } = {}): { link: string } {
    if (renew) this.#renewLink();
    const { transport } = this.#wiring.switchboard;
    const link = { id: this.#id, secret: this.#secret.link, host: transport.id, addresses: transport.addresses() };
    return { link: formatMailboxLink(this.#ports.crypto, link) };
  }

  status(): MailboxStatus {
    const boxes = [...this.#boxes].map(([id, box]) => boxView(id, box));
    return { id: this.#id, boxes, dropped: { ...this.#wiring.switchboard.drops, ...this.#drops } };
  }

  drop(reference: string): { id: string } {
    const digits = reference.toLowerCase();
    const [id, other] = [...this.#boxes.keys()].filter(
      (each) => digits.length >= ID_PREFIX_DIGITS && each.startsWith(digits),
    );
    if (!id) throw new SealsyncError("unknown_box", `There is no box ${JSON.stringify(reference)} here.`);
    if (other)
      throw new SealsyncError("ambiguous_name", `More than one box starts with ${digits}. Give more of its id.`);
    this.#erase(id);
    return { id };
  }

  stop(): void {
    for (const box of this.#boxes.values()) box.stop();
  }

  atDoor(host: HostId, _door: Door, message: Message): void {
    if (message.type !== "knock") {
      this.dropped("unexpected_message");
      return;
    }
    const { nonce, kind, place } = message;
    const door = doorOf(this.#ports.crypto, { kind, id: place });
    const reason = kind === "box" ? this.#knockAtBox(host, door, message) : this.#knockAtTray(host, message);
    if (reason) this.#wiring.switchboard.sendAtDoor(host, door, { type: "turned_away", nonce, reason });
  }

  dropped(reason: DropReason): void {
    this.#drops[reason] = (this.#drops[reason] ?? 0) + 1;
  }

  attempt(task: () => void): void {
    this.#timers.attempt(task);
  }

  #knockAtBox(host: HostId, door: Door, { nonce, place, deed }: MessageOf<"knock">): Refusal | undefined {
    const isGenuine = deed !== null && this.#isGenuine(place, deed);
    let box = this.#boxes.get(door.network);
    if (!box) {
      if (!isGenuine) return "unknown";
      if (this.#boxes.size >= BOXES_MAX) return "full";
      box = this.#open(door.network, deed);
    } else if (isGenuine) box.gate.takeDeed(deed);
    box.desk.knocked(host, door, nonce);
    return undefined;
  }

  #knockAtTray(host: HostId, { nonce, place }: MessageOf<"knock">): Refusal | undefined {
    const box = [...this.#boxes.values()].find(({ gate }) => gate.state.trays.includes(place));
    box?.trays.knocked(place, host, nonce);
    return box ? undefined : "unknown";
  }

  #isGenuine(box: PlaceId, deed: Deed): boolean {
    return timingSafeEqual(fromHex(deed.mac), fromHex(deedOf(this.#ports.crypto, this.#secret.link, box, deed).mac));
  }

  #open(id: GroupId, deed: Deed): Box {
    const store = this.#store.transaction(() => {
      const added = this.#store.addNetwork(id);
      openBox(added, deed);
      return added;
    });
    this.#ports.log("info", "opened a box", { box: id });
    return this.#run(store);
  }

  #run(store: NetworkStore): Box {
    const { chunks, quotaBytes = QUOTA_BYTES_DEFAULT } = this.#ports;
    const box = new Box(this.#wiring, store, {
      chunks,
      quotaBytes,
      foreignTrays: () =>
        new Set([...this.#boxes].flatMap(([id, { gate }]) => (id === store.id ? [] : gate.state.trays))),
      onFailure: (error) => this.#noteFailure(error),
      onOver: () => this.#erase(store.id),
    });
    this.#boxes.set(store.id, box);
    return box;
  }

  #erase(id: GroupId): void {
    this.#boxes.get(id)?.erase();
    this.#boxes.delete(id);
    this.#ports.log("info", "erased a box", { box: id });
  }

  /** The terms go last. A crash in between then leaves no old deed that could override a newer one. */
  #renewLink(): void {
    const { vault, random } = this.#ports;
    const { localId, ...secret } = this.#secret;
    this.#secret = this.#store.transaction(() => {
      vault.device.discard({ localId });
      return vault.device.keep({ ...secret, link: random(KEY_BYTES) }) as Kept<MailboxSecret>;
    });
    for (const box of this.#boxes.values()) box.gate.resetTerm();
  }

  #noteFailure({ code }: SealsyncError): void {
    if (code !== this.#lastFailure) this.#ports.log("warn", "background work failed", { code });
    this.#lastFailure = code;
  }
}

function boxView(id: GroupId, box: Box): BoxView {
  const { state, devices } = box.gate;
  const { set, store, quotaBytes } = box.holdings;
  return {
    id,
    roster: rosterInForce(state)?.number ?? 0,
    devices,
    connected: box.members().length,
    records: set.sketches.auth.size + set.sketches.content.size,
    letters: box.trays.waiting,
    storage: { bytes: store.usage.bytes(), quota_bytes: quotaBytes },
    erase_at: state.closedAt === null ? null : state.closedAt + CLOSED_BOX_KEPT_MS,
  };
}
