import type { Lane } from "../wire/record.ts";
import type { EventType } from "./define.ts";
import { ack } from "./types/ack.ts";
import { address } from "./types/address.ts";
import { admit } from "./types/admit.ts";
import { change } from "./types/change.ts";
import { content } from "./types/content.ts";
import { evict } from "./types/evict.ts";
import { found } from "./types/found.ts";
import { group } from "./types/group.ts";
import { invite } from "./types/invite.ts";
import { key } from "./types/key.ts";
import { keyShare } from "./types/key-share.ts";
import { name } from "./types/name.ts";
import { prekey } from "./types/prekey.ts";
import { removeDevice } from "./types/remove-device.ts";
import { revokeInvite } from "./types/revoke-invite.ts";
import { witness } from "./types/witness.ts";

const CONTROL: EventType[] = [found, group, invite, revokeInvite, admit, change, removeDevice, evict, ack];
const UPKEEP: EventType[] = [key, keyShare, prekey, address, name, witness];

const AUTH_TYPES = new Map([...CONTROL, ...UPKEEP].map((each) => [each.type, each]));

/** Set aside now, so that no app comes to depend on a type that the protocol will need. */
const SET_ASIDE = ["edit", "delete", "rekey", "retire"];
const SET_ASIDE_PREFIX = "sealsync.";

/** Whether a type belongs to the protocol, so that users cannot write it. */
export const isReserved = (type: string): boolean =>
  AUTH_TYPES.has(type) || SET_ASIDE.includes(type) || type.startsWith(SET_ASIDE_PREFIX);

export const isControl = (type: EventType): boolean => CONTROL.includes(type);

/** Returns nothing for an event that only a later version can know. */
export function typeOf(lane: Lane, type: string, payloadVersion = 1): EventType | undefined {
  if (lane === "content") return isReserved(type) ? undefined : content(type);
  return payloadVersion === 1 ? AUTH_TYPES.get(type) : undefined;
}
