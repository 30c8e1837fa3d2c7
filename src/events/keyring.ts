import type { Claim, KeyOrigin } from "../auth/types.ts";
import { concat, fromHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import { append } from "../lists.ts";
import { type GroupId, HINT_BYTES, type Hint, toId } from "../wire/ids.ts";
import type { GroupKey } from "./group-key.ts";

/** A roster or content key as its `key` event states it. */
export interface Announcement extends KeyOrigin {
  hint: Hint;
  tag: Hint;
}

/** Shows that the author held the key. Else a newcomer could announce an old key as new, and so be owed it. */
export function originTag(crypto: Crypto, key: GroupKey, { author, heads, parentHeads }: Claim): Hint {
  const parts = [[author], heads, parentHeads].map((ids) => concat(...ids.map(fromHex)));
  return toId(derive(crypto, key.secret, "key-origin", ...parts).subarray(0, HINT_BYTES));
}

/** The group keys that we hold, and those that we know to exist. */
export class Keyring {
  readonly #crypto: Crypto;
  readonly #held = new Map<Hint, GroupKey>();
  readonly #controls = new Map<GroupId, GroupKey>();
  readonly #byHint = new Map<Hint, Announcement[]>();
  readonly #byGroup = new Map<GroupId, Announcement[]>();
  readonly #origins = new Map<Hint, Announcement[]>();

  constructor(crypto: Crypto) {
    this.#crypto = crypto;
  }

  hold(key: GroupKey): void {
    this.#held.set(key.hint, key);
    for (const announcement of this.#byHint.get(key.hint) ?? []) this.#match(announcement);
  }

  holds(hint: Hint): boolean {
    return this.#held.has(hint);
  }

  /** Call this once the group's founding event has been seen to commit to `key`. */
  confirmControl(key: GroupKey): void {
    this.#controls.set(key.group, key);
  }

  control(group: GroupId): GroupKey | undefined {
    return this.#controls.get(group);
  }

  announce(announcement: Announcement): void {
    append(this.#byHint, announcement.hint, announcement);
    append(this.#byGroup, announcement.group, announcement);
    this.#match(announcement);
  }

  /** Oldest first, as we learnt of them. Only holding the key shows whether one is true. */
  announcedIn(group: GroupId): readonly Announcement[] {
    return this.#byGroup.get(group) ?? [];
  }

  /** The true announcements of a key that we hold. */
  originsOf(hint: Hint): readonly Announcement[] {
    return this.#origins.get(hint) ?? [];
  }

  /** A key may be used once a `key` event vouches for it. A control key is checked against its founding event. */
  usable(hint: Hint): GroupKey | undefined {
    const key = this.#held.get(hint);
    return key?.kind === "control" || this.#origins.has(hint) ? key : undefined;
  }

  #match(announcement: Announcement): void {
    const { hint, group, kind, tag } = announcement;
    const key = this.#held.get(hint);
    if (key?.group !== group || key.kind !== kind || originTag(this.#crypto, key, announcement) !== tag) return;
    append(this.#origins, hint, announcement);
  }
}
