/** The names and doors of a mailbox and of the places in it. None of them tells the mailbox a key or an invite's id. */
import { fromHex, toHex, utf8 } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive, hash } from "../crypto/derive.ts";
import type { Door } from "../sync/doors.ts";
import { fingerprintOf, type GroupId, type InviteId, type PeerId, toId } from "../wire/ids.ts";
import type { Deed, MailboxId, PlaceId } from "../wire/mailbox.ts";

/** A box holds a network's records and files. A tray holds the letters of those who join by one invite. */
export interface Place {
  kind: "box" | "tray";
  id: PlaceId;
}

export const mailboxIdOf = (signer: PeerId): MailboxId => fingerprintOf(signer) as MailboxId;

export const boxOf = (crypto: Crypto, controlKey: Uint8Array, mailbox: MailboxId): Place => ({
  kind: "box",
  id: toHex(derive(crypto, controlKey, "box-id", fromHex(mailbox))) as PlaceId,
});

export const trayOf = (crypto: Crypto, invite: InviteId, mailbox: MailboxId): Place => ({
  kind: "tray",
  id: toHex(derive(crypto, fromHex(invite), "tray-id", fromHex(mailbox))) as PlaceId,
});

/** In frames, a door's tag stands where a network's id would. Callers choose ids, so the kind keeps the tags apart. */
export function doorOf(crypto: Crypto, { kind, id }: Place | { kind: "front"; id: MailboxId }): Door {
  const name = [utf8(kind), fromHex(id)];
  const network = toId<GroupId>(hash(crypto, "mailbox-tag", ...name));
  return { network, invite: null, secret: hash(crypto, "mailbox-door", ...name) };
}

export function deedOf(
  crypto: Crypto,
  linkSecret: Uint8Array,
  box: PlaceId,
  { opener, term }: Omit<Deed, "mac">,
): Deed {
  const mac = derive(crypto, linkSecret, "box-deed", fromHex(box), fromHex(opener), utf8(String(term)));
  return { opener, term, mac: toHex(mac) };
}
