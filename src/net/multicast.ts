/** mDNS sockets for one set of interfaces. Memberships do not follow a change of those, so that takes new sockets. */
import { createSocket, type Socket } from "node:dgram";
import { isIP } from "node:net";
import multicastDns, { type MulticastDNS, type QueryPacket, type ResponsePacket } from "multicast-dns";
import { type Attachment, isLocal } from "./interfaces.ts";

export const MDNS_PORT = 5353;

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
  asked(packet: QueryPacket): void;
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
  readonly #bound = new Map<Family, { socket: Socket; mdns: MulticastDNS }>();
  readonly #opened: MulticastDNS[] = [];
  #bindError: string | undefined;
  #sending = Promise.resolve();
  #isClosed = false;

  constructor(attached: Attachment[], owner: MulticastOwner) {
    this.outlets = outletsOf(attached);
    const families = new Set(this.outlets.map(({ family }) => family));
    void Promise.all([...families].map((family) => this.#open(family, attached, owner))).then(() => {
      if (!this.#isClosed) owner.ready();
    });
  }

  /** Why the port could be opened in no family. */
  get failure(): string | undefined {
    return this.#bound.size === 0 ? this.#bindError : undefined;
  }

  /** Names the interface. Left to itself, the system uses the default route alone, and a LAN may have none. */
  send({ family, handle }: Outlet, write: (mdns: MulticastDNS, sent: () => void) => void): void {
    const sendNow = () =>
      new Promise<void>((sent) => {
        const bound = this.#bound.get(family);
        if (!bound || this.#isClosed) return sent();
        join(bound.socket, family, handle);
        bound.socket.setMulticastInterface(handle);
        write(bound.mdns, sent);
      });
    // A failure shows as a missing echo.
    this.#sending = this.#sending.then(sendNow).catch(() => {});
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#opened.map((mdns) => new Promise<void>((closed) => mdns.destroy(closed))));
  }

  #open(family: Family, attached: Attachment[], owner: MulticastOwner): Promise<void> {
    const { type, group, any } = FAMILIES[family];
    const socket = createSocket({ type, reuseAddr: true, ipv6Only: family === 6 });
    const mdns = multicastDns({ socket, type, port: MDNS_PORT, ip: group, interface: any, multicast: false });
    this.#opened.push(mdns);
    // The port takes unicast too, which on a public address comes from anywhere (RFC 6762, section 11).
    mdns.on("query", (packet, sender) => isLocal(sender.address, attached) && owner.asked(packet));
    mdns.on("response", (packet, sender) => isLocal(sender.address, attached) && owner.heard(packet));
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

/** Done at every send, since an interface may have been replaced by its like between two looks at them. */
function join(socket: Socket, family: Family, handle: string): void {
  try {
    socket.addMembership(FAMILIES[family].group, handle);
  } catch {
    // We are a member already, or the interface has just gone.
  }
}
