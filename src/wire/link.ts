/**
 * What an invite link says. `link-text.ts` turns this body into text and finds it again.
 *
 *     flags (1) ‖ network (32) ‖ secret (32) ‖ user (32, unless the kind is `user`) ‖ mailbox ‖ addresses
 *     mailbox   = id (16) ‖ length (1) ‖ addresses, if the flags say so
 *     addresses = { length (1) ‖ multiaddr }
 */
import { multiaddr } from "@multiformats/multiaddr";
import { concat, fromHex, NO_BYTES, toHex } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES } from "../crypto/crypto.ts";
import { required, SealsyncError } from "../errors.ts";
import { LINK_MAILBOX_BYTES_MAX } from "../limits.ts";
import { formatCircuitAddress } from "./circuit-address.ts";
import { type GroupId, ID_BYTES, toId, type UserId } from "./ids.ts";
import { bodyFromText, bodyToText, LINK_BODY_BYTES_MAX, linkError } from "./link-text.ts";
import { MAILBOX_ID_BYTES, type MailboxId } from "./mailbox.ts";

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
  /** Where a request can wait while no member is in reach. */
  mailbox?: { id: MailboxId; addresses: string[] };
}

/** The flags are a kind's place in this list, plus `PINNED` and `WITH_MAILBOX` if those apply. */
const KINDS: readonly Link["kind"][] = ["user", "device", "recovery"];
const PINNED = 0x80;
const WITH_MAILBOX = 0x40;
/** In place of the flags, it marks a mailbox's own link. */
export const MAILBOX_KIND = 0x20;

const NETWORK_OFFSET = 1;
const SECRET_OFFSET = NETWORK_OFFSET + ID_BYTES;
const USER_OFFSET = SECRET_OFFSET + KEY_BYTES;

export function formatLink(crypto: Crypto, link: Link): string {
  const flags = KINDS.indexOf(link.kind) | (link.pinned ? PINNED : 0) | (link.mailbox ? WITH_MAILBOX : 0);
  const user = link.kind === "user" ? NO_BYTES : fromHex(required(link.user, "the user of a device link"));
  const mailbox = link.mailbox ? encodeMailbox(link.mailbox) : NO_BYTES;
  const start = concat(Uint8Array.of(flags), fromHex(link.network), link.secret, user, mailbox);
  // A joiner calls through the mailbox anyway, and a long name would not fit twice.
  const [address] = link.mailbox?.addresses ?? [];
  const implied = address && formatCircuitAddress({ address });
  const addresses = link.addresses.filter((each) => each !== implied);
  return bodyToText(crypto, withAddresses(start, addresses));
}

/** Reads the first whole link in `text`. Otherwise throws an error that says what to do, and holds none of the text. */
export function parseLink(crypto: Crypto, text: string): Link {
  const body = bodyFromText(crypto, text);
  const flags = body[0] ?? 0;
  if (flags === MAILBOX_KIND) {
    const advice = "An admin takes it into use with: sealsync mailbox add LINK";
    throw new SealsyncError("bad_input", `This is a mailbox's link, and not an invite. ${advice}`);
  }
  const kind = KINDS[flags & ~(PINNED | WITH_MAILBOX)];
  if (kind === undefined) throw linkError("link_too_new");
  const userEnd = kind === "user" ? USER_OFFSET : USER_OFFSET + ID_BYTES;
  const lengthOffset = userEnd + MAILBOX_ID_BYTES;
  const mailboxEnd = flags & WITH_MAILBOX ? lengthOffset + 1 + (body[lengthOffset] ?? 0) : userEnd;
  if (body.length < mailboxEnd) throw linkError("link_mistyped");
  return {
    kind,
    network: toId<GroupId>(body.subarray(NETWORK_OFFSET, SECRET_OFFSET)),
    secret: body.slice(SECRET_OFFSET, USER_OFFSET),
    ...(kind !== "user" && { user: toId<UserId>(body.subarray(USER_OFFSET, userEnd)) }),
    pinned: (flags & PINNED) !== 0,
    addresses: readAddresses(body.subarray(mailboxEnd)),
    ...(mailboxEnd > userEnd && {
      mailbox: {
        id: toHex(body.subarray(userEnd, lengthOffset)) as MailboxId,
        addresses: readAddresses(body.subarray(lengthOffset + 1, mailboxEnd)),
      },
    }),
  };
}

function encodeMailbox({ id, addresses }: NonNullable<Link["mailbox"]>): Uint8Array {
  const packed = withAddresses(NO_BYTES, addresses, LINK_MAILBOX_BYTES_MAX);
  // The likeliest address may be a long name, which must not be the one that is left out.
  const first = withAddresses(
    NO_BYTES,
    addresses.slice(0, 1),
    LINK_BODY_BYTES_MAX - USER_OFFSET - ID_BYTES - MAILBOX_ID_BYTES - 1,
  );
  const chosen = first.length > LINK_MAILBOX_BYTES_MAX ? first : packed;
  return concat(fromHex(id), Uint8Array.of(chosen.length), chosen);
}

/** Takes addresses in order, and leaves out each one that does not parse or for which there is no room left. */
export function withAddresses(start: Uint8Array, addresses: string[], bytesMax = LINK_BODY_BYTES_MAX): Uint8Array {
  let body = start;
  for (const address of addresses) {
    const bytes = parseAddress(address)?.bytes;
    if (bytes === undefined || body.length + 1 + bytes.length > bytesMax) continue;
    body = concat(body, Uint8Array.of(bytes.length), bytes);
  }
  return body;
}

/** Stops at the padding. Skips an address that it cannot read, since the others or the LAN may still serve. */
export function readAddresses(bytes: Uint8Array): string[] {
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
