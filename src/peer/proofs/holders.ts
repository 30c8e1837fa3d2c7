/** The other devices and the mailboxes that may hold a network's events, and how to speak to them. */
import { NEIGHBOURS_TARGET, RECEIPT_VISITS_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Contact } from "../../proofs/contact.ts";
import type { Channel } from "../../sync/channel.ts";
import type { Neighbourhood } from "../../sync/neighbourhood.ts";
import type { GroupId, PeerId } from "../../wire/ids.ts";
import type { Roster } from "../roster.ts";
import type { HolderView, ReceiptView } from "./api.ts";

export interface MailboxHolder {
  peer: PeerId;
  name: string;
  /** Set while it is connected. */
  contact?: Contact;
}

export interface Holder {
  peer: PeerId;
  role: ReceiptView["role"];
}

export class Holders {
  mailboxes: () => MailboxHolder[] = () => [];
  readonly #replica: Replica;
  readonly #roster: Roster;
  readonly #neighbourhood: Neighbourhood;

  constructor(replica: Replica, roster: Roster, neighbourhood: Neighbourhood) {
    this.#replica = replica;
    this.#roster = roster;
    this.#neighbourhood = neighbourhood;
  }

  /** All but this device, with what each is to the events of one group. */
  of(group: GroupId): Holder[] {
    const { id, me, projection } = this.#replica;
    const readers = new Set(projection.membership.readers(group, me.user));
    const devices = projection.membership.readers(id).filter((peer) => peer !== me.peer);
    return [
      ...devices.map((peer): Holder => ({ peer, role: readers.has(peer) ? "reader" : "courier" })),
      ...this.mailboxes().map(({ peer }): Holder => ({ peer, role: "mailbox" })),
    ];
  }

  view(peer: PeerId): HolderView {
    const user = this.#replica.projection.membership.userOf(peer);
    if (user) return { peer, user, name: this.#roster.user(user).label };
    return { peer, user: null, name: this.mailboxes().find((each) => each.peer === peer)?.name ?? "a former mailbox" };
  }

  /** `wasLevel` says that it has once held just what we held, with the content event of this number. */
  hasReached(peer: PeerId, seq: number, wasLevel: boolean): boolean {
    return this.#neighbourhood.outbox.hasReached(peer, seq, wasLevel);
  }

  contactOn(channel: Channel): Contact {
    const { peer } = channel;
    const publicKey = this.#replica.projection.signingKeys.get(peer);
    // A request may be repeated after the device has been removed.
    return { peer, publicKey, send: (message) => this.#replica.isMember(peer) && channel.send(message) };
  }

  neighbours(): Contact[] {
    return this.#neighbourhood.channels.neighbours().map((channel) => this.contactOn(channel));
  }

  inReach(): Contact[] {
    return [...this.neighbours(), ...this.mailboxes().flatMap(({ contact }) => contact ?? [])];
  }

  /** Dials some of these devices, and returns which. With too few neighbours we are trying all of them already. */
  visit(peers: PeerId[]): PeerId[] {
    const { channels, dialler } = this.#neighbourhood;
    if (channels.neighbours().length < NEIGHBOURS_TARGET) return [];
    const visited = peers.slice(0, RECEIPT_VISITS_MAX);
    for (const peer of visited) {
      const address = this.#replica.projection.addresses.get(peer);
      if (address) dialler.visitNow(address.host);
    }
    return visited;
  }
}
