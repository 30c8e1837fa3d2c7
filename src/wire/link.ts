/**
 * What an invite link says. `link-text.ts` turns this body into text and finds it again.
 *
 *     flags (1) ‖ network (32) ‖ secret (32) ‖ user (32, unless the kind is `user`) ‖ { length (1) ‖ multiaddr }
 */
import { multiaddr } from "@multiformats/multiaddr";
import { concat, fromHex, NO_BYTES } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES } from "../crypto/crypto.ts";
import { required } from "../errors.ts";
import { type GroupId, ID_BYTES, toId, type UserId } from "./ids.ts";
import { bodyFromText, bodyToText, LINK_BODY_BYTES_MAX, linkError } from "./link-text.ts";

export interface Link {
  kind: "user" | "device" | "recovery";
  network: GroupId;
  /** 32 random bytes. */
  secret: Uint8Array;
  /** The user whom the new device joins. Present exactly when the kind is `device` or `recovery`. */
  user?: UserId;
  /** Whether the invite was made for one fingerprint. */
  pinned: boolean;
  /** Multiaddrs without a `/p2p` part, the likeliest first. */
  addresses: string[];
}

/** The flags are a kind's place in this list, plus `PINNED` if that applies. */
const KINDS: readonly Link["kind"][] = ["user", "device", "recovery"];
const PINNED = 0x80;

const NETWORK_OFFSET = 1;
const SECRET_OFFSET = NETWORK_OFFSET + ID_BYTES;
const USER_OFFSET = SECRET_OFFSET + KEY_BYTES;

/** Takes addresses in order, and leaves out each one that does not parse or for which there is no room left. */
export function formatLink(crypto: Crypto, link: Link): string {
  const flags = KINDS.indexOf(link.kind) | (link.pinned ? PINNED : 0);
  const user = link.kind === "user" ? NO_BYTES : fromHex(required(link.user, "the user of a device link"));
  let body = concat(Uint8Array.of(flags), fromHex(link.network), link.secret, user);
  for (const address of link.addresses) {
    const bytes = parseAddress(address)?.bytes;
    if (bytes === undefined || body.length + 1 + bytes.length > LINK_BODY_BYTES_MAX) continue;
    body = concat(body, Uint8Array.of(bytes.length), bytes);
  }
  return bodyToText(crypto, body);
}

/** Reads the first whole link in `text`. Otherwise throws an error that says what to do, and holds none of the text. */
export function parseLink(crypto: Crypto, text: string): Link {
  const body = bodyFromText(crypto, text);
  const flags = body[0] ?? 0;
  const kind = KINDS[flags & ~PINNED];
  if (kind === undefined) throw linkError("link_too_new");
  const addressesOffset = kind === "user" ? USER_OFFSET : USER_OFFSET + ID_BYTES;
  if (body.length < addressesOffset) throw linkError("link_mistyped");
  return {
    kind,
    network: toId<GroupId>(body.subarray(NETWORK_OFFSET, SECRET_OFFSET)),
    secret: body.slice(SECRET_OFFSET, USER_OFFSET),
    ...(kind !== "user" && { user: toId<UserId>(body.subarray(USER_OFFSET, addressesOffset)) }),
    pinned: (flags & PINNED) !== 0,
    addresses: readAddresses(body.subarray(addressesOffset)),
  };
}

/** Stops at the padding. Skips an address that it cannot read, since the others or the LAN may still serve. */
function readAddresses(bytes: Uint8Array): string[] {
  const addresses: string[] = [];
  let rest = bytes;
  for (let length = rest[0]; length && length < rest.length; length = rest[0]) {
    const address = parseAddress(rest.subarray(1, 1 + length));
    if (address !== undefined) addresses.push(address.text);
    rest = rest.subarray(1 + length);
  }
  return addresses;
}

function parseAddress(address: string | Uint8Array): { text: string; bytes: Uint8Array } | undefined {
  try {
    const parsed = multiaddr(address);
    return parsed.bytes.length > 0 ? { text: parsed.toString(), bytes: parsed.bytes } : undefined;
  } catch {
    return undefined;
  }
}
