/** What a peer tells the others about itself when it arrives, and again when it moves. */
import type { PublishedAddress } from "../events/directory.ts";
import { address } from "../events/types/address.ts";
import { counterAbove, publishPrekey } from "../keys/prekeys.ts";
import { ADDRESS_CHARACTERS_MAX, ADDRESSES_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Transport } from "../ports.ts";
import { writeAuth, writeName } from "./writes.ts";

/** A peer has introduced itself once it has published an address. From then on it may write. */
export const isIntroduced = ({ projection, me }: Replica): boolean => projection.addresses.has(me.peer);

export const mayWrite = (replica: Replica): boolean =>
  replica.isMember() && isIntroduced(replica) && !replica.projection.rules.areAboveOurs;

/** Publishes a new member's name, prekey and address, all or none. */
export function introduce(replica: Replica, transport: Transport, name: string | null): void {
  const { projection, id, me } = replica;
  replica.transact(() => {
    const known = projection.names.ofUser(id, me.user);
    // A later device takes up the name that its user has, so that the name outlives the first device.
    const chosen = projection.join?.as.kind === "user" ? name : (known ?? name);
    publishPrekey(replica);
    if (chosen) writeName(replica, id, me.user, chosen);
    publishAddress(replica, transport);
    // A recovery code is stored nowhere once it has done its work.
    if (projection.join?.as.kind === "recovery") replica.discard(projection.join);
  });
}

function currentAddress({ id }: Replica, transport: Transport): Pick<PublishedAddress, "host" | "addresses" | "relay"> {
  const fits = ({ length }: string) => length <= ADDRESS_CHARACTERS_MAX;
  const relayed = transport.relaying?.addresses(id).filter(fits) ?? [];
  const direct = transport.addresses().filter(fits);
  const addresses = [...direct.slice(0, ADDRESSES_MAX - relayed.length), ...relayed];
  return { host: transport.id, addresses, ...(transport.relaying?.isOffered && { relay: true }) };
}

export function publishAddress(replica: Replica, transport: Transport): void {
  const counter = counterAbove(replica.projection.addresses.get(replica.me.peer));
  writeAuth(replica, replica.id, address, { counter, ...currentAddress(replica, transport) });
}

export function hasMoved(replica: Replica, transport: Transport): boolean {
  const published = replica.projection.addresses.get(replica.me.peer);
  const { host, addresses, relay } = currentAddress(replica, transport);
  return published?.host !== host || published.relay !== relay || published.addresses.join() !== addresses.join();
}
