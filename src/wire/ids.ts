/** Ids are bytes on the wire and on disk, and lower-case hexadecimal in memory, where they key maps and sort alike. */
import { toHex } from "../crypto/bytes.ts";

type Branded<Name extends string> = string & { readonly brand: Name };

/** The hash of an event's blob. */
export type EventId = Branded<"EventId">;
/** The id of the group's founding event. That of `main` is the network id. */
export type GroupId = EventId;
/** The hash of a device's signing keys. */
export type PeerId = Branded<"PeerId">;
/** The hash of a user's first device and recovery key. */
export type UserId = Branded<"UserId">;
/** The hash of the public half of a link's proof key pair. */
export type InviteId = Branded<"InviteId">;
/** Names a group key, a prekey or a transit key, and tells nothing of it. */
export type Hint = Branded<"Hint">;

export const ID_BYTES = 32;
export const HINT_BYTES = 16;

export const toId = <Id extends Branded<string>>(bytes: Uint8Array): Id => toHex(bytes) as Id;

/** The start of a user's or a peer's id, long enough that nobody can find another with the same. */
export const fingerprintOf = (id: PeerId | UserId): string => id.slice(0, 32);
