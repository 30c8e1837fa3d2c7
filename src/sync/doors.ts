/** A door secret lets those who know it ask for a prekey, unseen by strangers. It opens nothing else. */
import { fromHex, utf8 } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import type { HostId } from "../ports.ts";
import { type GroupId, HINT_BYTES, type Hint, type InviteId, toId } from "../wire/ids.ts";

export interface Door {
  network: GroupId;
  /** Null for the network's own door. */
  invite: InviteId | null;
  secret: Uint8Array;
}

export function networkDoor(crypto: Crypto, network: GroupId, controlKey: Uint8Array): Door {
  return { network, invite: null, secret: derive(crypto, controlKey, "network-door", fromHex(network)) };
}

export function inviteDoor(crypto: Crypto, network: GroupId, invite: InviteId): Door {
  return { network, invite, secret: derive(crypto, fromHex(invite), "invite-door", fromHex(network)) };
}

/** Each pair of daemons and each direction has its own, so a frame can be neither linked, passed on nor reflected. */
export function doorKeys(crypto: Crypto, door: Door, from: HostId, to: HostId): { hint: Hint; key: Uint8Array } {
  const ends = [utf8(from), utf8(to)];
  return {
    hint: toId(derive(crypto, door.secret, "door-hint", ...ends).subarray(0, HINT_BYTES)),
    key: derive(crypto, door.secret, "door-key", ...ends),
  };
}

/** What a link's holder shows to be put through to a member. Each relay has its own, and learns nothing of the door. */
export function relayPass(crypto: Crypto, door: Door, relay: HostId): Uint8Array {
  return derive(crypto, door.secret, "relay-pass", utf8(relay));
}
