import type { Lane } from "../wire/record.ts";
import type { EventType } from "./define.ts";
import { ack } from "./types/ack.ts";
import { address } from "./types/address.ts";
import { admit } from "./types/admit.ts";
import { change } from "./types/change.ts";
import { content } from "./types/content.ts";
import { deletion } from "./types/delete.ts";
import { edit } from "./types/edit.ts";
import { evict } from "./types/evict.ts";
import { file } from "./types/file.ts";
import { found } from "./types/found.ts";
import { group } from "./types/group.ts";
import { held } from "./types/held.ts";
import { invite } from "./types/invite.ts";
import { key } from "./types/key.ts";
import { keyShare } from "./types/key-share.ts";
import { mailbox } from "./types/mailbox.ts";
import { name } from "./types/name.ts";
import { prekey } from "./types/prekey.ts";
import { removeDevice } from "./types/remove-device.ts";
import { retire } from "./types/retire.ts";
import { revokeInvite } from "./types/revoke-invite.ts";
import { share } from "./types/share.ts";
import { slot } from "./types/slot.ts";
import { tooOld } from "./types/too-old.ts";
import { witness } from "./types/witness.ts";

const CONTROL: EventType[] = [found, group, invite, revokeInvite, admit, change, removeDevice, evict, ack];
const UPKEEP: EventType[] = [key, keyShare, prekey, address, name, witness, held, retire, tooOld];
const ACTS: EventType[] = [slot, edit, deletion, file, share, mailbox];

const OWN_TYPES = new Map([...CONTROL, ...UPKEEP, ...ACTS].map((each) => [each.type, each]));

/** The types that add to the projection, and so are opened again at each start. */
export const PROJECTED_TYPES = [...OWN_TYPES.values()].flatMap((each) =>
  each.project || each.supersede ? each.type : [],
);

/**
 * Whether a type belongs to the protocol, so that users cannot write it. A `rekey` is not signed, and so is in no list:
 * see `wire/rekey.ts`. The prefix is set aside for later versions.
 */
export const isReserved = (type: string): boolean =>
  OWN_TYPES.has(type) || type === "rekey" || type.startsWith("sealsync.");

export const isControl = (type: EventType): boolean => CONTROL.includes(type);

/** Returns nothing for an event that only a later version can know. */
export function typeOf(lane: Lane, type: string, payloadVersion = 1): EventType | undefined {
  if (lane === "content" && !isReserved(type)) return content(type);
  return payloadVersion === 1 ? OWN_TYPES.get(type) : undefined;
}
