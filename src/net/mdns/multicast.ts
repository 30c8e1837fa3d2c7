/** mDNS sockets for one set of interfaces. Memberships do not follow a change of those, so that takes new sockets. */
import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { isIP } from "node:net";
import multicastDns, {
  type MulticastDNS,
  type QueryPacket,
  type ResponseOutgoingPacket,
  type ResponsePacket,
} from "multicast-dns";
import { LEGACY_GAP_MS } from "../../limits.ts";
import { type Attachment, isLocal, isOnLink } from "../interfaces.ts";

export const MDNS_PORT = 5353;

/** A packet in which either is set is ignored (RFC 6762, section 18). */
const OPCODE_AND_RCODE = 0x780f;

const FAMILIES = {
  4: { type: "udp4", group: "224.0.0.251", any: "0.0.0.0" },
  6: { type: "udp6", group: "ff02::fb", any: "::" },
} as const;

type Family = keyof typeof FAMILIES;

/** One interface in one family. */
export interface Outlet {
  name: string;
  family: Family;
  /** The interface, as the socket options take it. */
  handle: string;
}

export interface MulticastOwner {
  ready(): void;
  asked(packet: QueryPacket, sender: RemoteInfo): void;
  heard(packet: ResponsePacket): void;
}

function outletsOf(attached: Attachment[]): Outlet[] {
  const outlets = attached.map(({ name, address, zone }): Outlet => {
    return isIP(address) === 4 ? { name, family: 4, handle: address } : { name, family: 6, handle: `::%${zone}` };
  });
  return [...new Map(outlets.map((outlet) => [`${outlet.family} ${outlet.name}`, outlet])).values()];
}

export class Multicast {
  readonly outlets: Outlet[];
  readonly #attached: Attachment[];
  readonly #bound = new Map<Family, { socket: Socket; mdns: MulticastDNS }>();
  readonly #opened: MulticastDNS[] = [];
  #bindError: string | undefined;
  #sending = Promise.resolve();
  #repliedAtMs = Number.NEGATIVE_INFINITY;
  #isClosed = false;

  constructor(attached: Attachment[], owner: MulticastOwner) {
    this.outlets = outletsOf(attached);
    this.#attached = attached;
    const families = new Set(this.outlets.map(({ family }) => family));
    void Promise.all([...families].map((family) => this.#open(family, attached, owner))).then(() => {
      this.join();
      if (!this.#isClosed) owner.ready();
    });
  }

  /** Why the port could be opened in no family. */
  get failure(): string | undefined {
    return this.#bound.size === 0 ? this.#bindError : undefined;
  }

  /**
   * Joins the group on each interface, and returns whether that was new on any. To be repeated, since an interface may be
   * replaced by its like between two looks at them.
   */
  join(): boolean {
    const joined = this.outlets.filter(({ family, handle }) => {
      const socket = this.#isClosed ? undefined : this.#bound.get(family)?.socket;
      try {
        socket?.addMembership(FAMILIES[family].group, handle);
        return socket !== undefined;
      } catch {
        // We are a member already, or the interface has just gone.
        return false;
      }
    });
    return joined.length > 0;
  }

  /** Where a packet may have come in. Node does not tell, so this goes by the sender's zone or subnet, or else is all. */
  outletsTo({ address }: RemoteInfo): Outlet[] {
    const [ip = "", zone] = address.split("%");
    const near = this.#attached.filter((each) => (zone ? each.zone === zone : isOnLink(ip, [each])));
    const ofFamily = this.outlets.filter(({ family }) => family === isIP(ip));
    const chosen = ofFamily.filter(({ name }) => near.some((each) => each.name === name));
    return chosen.length > 0 ? chosen : ofFamily;
  }

  /** Names the interface. Left to itself, the system uses the default route alone, and a LAN may have none. */
  send({ family, handle }: Outlet, write: (mdns: MulticastDNS, sent: () => void) => void): void {
    const sendNow = () =>
      new Promise<void>((sent) => {
        const bound = this.#bound.get(family);
        if (!bound) return sent();
        bound.socket.setMulticastInterface(handle);
        write(bound.mdns, sent);
      });
    // A failure shows as a missing echo.
    if (!this.#isClosed) this.#sending = this.#sending.then(sendNow).catch(() => {});
  }

  /** Sends to one asker alone. This is all that a stranger can draw from us at will, so it has a rate. */
  reply({ family }: Outlet, response: ResponseOutgoingPacket, { address, port }: RemoteInfo): void {
    if (port === 0 || performance.now() - this.#repliedAtMs < LEGACY_GAP_MS) return;
    this.#repliedAtMs = performance.now();
    this.#bound.get(family)?.mdns.respond(response, { address, port });
  }

  /** What was queued is sent first. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#sending;
    await Promise.all(this.#opened.map((mdns) => new Promise<void>((closed) => mdns.destroy(closed))));
  }

  #open(family: Family, attached: Attachment[], owner: MulticastOwner): Promise<void> {
    const { type, group, any } = FAMILIES[family];
    const socket = createSocket({ type, reuseAddr: true, ipv6Only: family === 6 });
    const mdns = multicastDns({ socket, type, port: MDNS_PORT, ip: group, interface: any, multicast: false });
    this.#opened.push(mdns);
    // The port takes unicast too, which on a public address comes from anywhere (RFC 6762, section 11).
    const isHeeded = (packet: QueryPacket | ResponsePacket, { address }: RemoteInfo) =>
      !this.#isClosed && (packet.flags & OPCODE_AND_RCODE) === 0 && isLocal(address, attached);
    mdns.on("query", (packet, sender) => isHeeded(packet, sender) && owner.asked(packet, sender));
    mdns.on(
      "response",
      (packet, sender) => sender.port === MDNS_PORT && isHeeded(packet, sender) && owner.heard(packet),
    );
    return new Promise((resolve) => {
      mdns.on("error", (error: NodeJS.ErrnoException) => {
        this.#bindError = error.code ?? error.name;
        resolve();
      });
      mdns.on("ready", () => {
        if (this.#isClosed) return;
        // RFC 6762, section 11.
        socket.setMulticastTTL(255);
        this.#bound.set(family, { socket, mdns });
        resolve();
      });
    });
  }
}
