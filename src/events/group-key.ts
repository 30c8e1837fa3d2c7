import { fromHex, utf8 } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive, hash } from "../crypto/derive.ts";
import type { KeyKind, SharedKey } from "../wire/fields.ts";
import { HINT_BYTES, type Hint, toId } from "../wire/ids.ts";
import type { Lane } from "../wire/record.ts";

export interface GroupKey extends SharedKey {
  hint: Hint;
  /** Encrypts event keys. The secret itself only ever derives. */
  wrapKey: Uint8Array;
}

/** The hint covers the group and kind, so a key that is handed over under a false description opens nothing. */
export function groupKey(crypto: Crypto, { group, kind, secret }: SharedKey): GroupKey {
  const token = derive(crypto, secret, "key-token", fromHex(group), utf8(kind));
  const hint = toId<Hint>(hash(crypto, "key-hint", token).subarray(0, HINT_BYTES));
  return { group, kind, secret, hint, wrapKey: derive(crypto, secret, "wrap-key") };
}

export const toShared = ({ group, kind, secret }: GroupKey): SharedKey => ({ group, kind, secret });

/** How a founding event names its control key, before there is a group id to make a hint from. */
export const commitmentTo = (crypto: Crypto, secret: Uint8Array): Uint8Array =>
  derive(crypto, secret, "key-commitment");

export const laneOf = (kind: KeyKind): Lane => (kind === "content" ? "content" : "auth");
