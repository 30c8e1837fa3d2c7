/**
 * What a mailbox's link says. As text it is like an invite link.
 *
 *     0x20 ‖ mailbox id (16) ‖ secret (32) ‖ length (1) ‖ host id as text ‖ { length (1) ‖ multiaddr }
 */
import { asBuffer, concat, fromHex, toHex, utf8 } from "../crypto/bytes.ts";
import { type Crypto, KEY_BYTES } from "../crypto/crypto.ts";
import { SealsyncError } from "../errors.ts";
import type { HostId } from "../ports.ts";
import { MAILBOX_KIND, readAddresses, withAddresses } from "./link.ts";
import { bodyFromText, bodyToText, linkError } from "./link-text.ts";
import { MAILBOX_ID_BYTES, type MailboxId } from "./mailbox.ts";

export interface MailboxLink {
  id: MailboxId;
  secret: Uint8Array;
  host: HostId;
  addresses: string[];
}

const SECRET_OFFSET = 1 + MAILBOX_ID_BYTES;
const HOST_OFFSET = SECRET_OFFSET + KEY_BYTES + 1;

const NO_MAILBOX_LINK = 'Run "sealsync mailbox link" on the mailbox, and give what it prints.';

export function formatMailboxLink(crypto: Crypto, { id, secret, host, addresses }: MailboxLink): string {
  const start = concat(Uint8Array.of(MAILBOX_KIND), fromHex(id), secret, Uint8Array.of(host.length), utf8(host));
  return bodyToText(crypto, withAddresses(start, addresses));
}

/** Reads the first whole link in `text`, or throws an error that holds none of the text. */
export function parseMailboxLink(crypto: Crypto, text: string): MailboxLink {
  const body = bodyOf(crypto, text);
  if (body[0] !== MAILBOX_KIND)
    throw new SealsyncError("bad_input", `This is not a mailbox's link. ${NO_MAILBOX_LINK}`);
  const hostEnd = HOST_OFFSET + (body[HOST_OFFSET - 1] ?? 0);
  const host = asBuffer(body).toString("latin1", HOST_OFFSET, hostEnd);
  if (body.length < hostEnd || !/^[\w-]+$/.test(host)) throw linkError("link_mistyped");
  return {
    id: toHex(body.subarray(1, SECRET_OFFSET)) as MailboxId,
    secret: body.slice(SECRET_OFFSET, HOST_OFFSET - 1),
    host,
    addresses: readAddresses(body.subarray(hostEnd)),
  };
}

function bodyOf(crypto: Crypto, text: string): Uint8Array {
  try {
    return bodyFromText(crypto, text);
  } catch (error) {
    if (!(error instanceof SealsyncError) || error.code !== "link_missing") throw error;
    throw new SealsyncError("link_missing", `There is no link in this text. ${NO_MAILBOX_LINK}`);
  }
}
