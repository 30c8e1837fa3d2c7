import type { Claim, KeyOrigin } from "../auth/types.ts";
import { concat, fromHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { derive } from "../crypto/derive.ts";
import { append, removeWhere } from "../lists.ts";
import { type GroupId, HINT_BYTES, type Hint, toId } from "../wire/ids.ts";
import type { GroupKey } from "./group-key.ts";

/** A roster or content key as its `key` event states it. */
export interface Announcement extends KeyOrigin {
  hint: Hint;
  tag: Hint;
  day: number | undefined;
}

export interface HeldKey extends GroupKey {
  /** The number of its local secret. */
  localId: number;
}

/** Shows that the author held the key. Else a newcomer could announce an old key as new, and so be owed it. */
export function originTag(crypto: Crypto, key: GroupKey, { author, heads, parentHeads }: Claim): Hint {
  const parts = [[author], heads, parentHeads].map((ids) => concat(...ids.map(fromHex)));
  return toId(derive(crypto, key.secret, "key-origin", ...parts).subarray(0, HINT_BYTES));
}

const describes = (announced: Announcement, key: GroupKey): boolean =>
  announced.group === key.group && announced.kind === key.kind && announced.day === key.day;

/** The group keys that we hold, and those that we know to exist. */
export class Keyring {
  readonly #crypto: Crypto;
  readonly #held = new Map<Hint, HeldKey>();
  readonly #successors = new Map<Hint, HeldKey[]>();
  readonly #dayKeys = new Set<HeldKey>();
  readonly #controls = new Map<GroupId, GroupKey>();
  readonly #byHint = new Map<Hint, Announcement[]>();
  readonly #byGroup = new Map<GroupId, Announcement[]>();
  readonly #origins = new Map<Hint, Announcement[]>();

  constructor(crypto: Crypto) {
    this.#crypto = crypto;
  }

  hold(key: HeldKey): void {
    this.#held.set(key.hint, key);
    if (key.day) this.#dayKeys.add(key);
    if (key.originToken) append(this.#successors, key.origin, key);
    else for (const announcement of this.#byHint.get(key.hint) ?? []) this.#match(announcement);
  }

  forget(key: HeldKey): void {
    this.#held.delete(key.hint);
    this.#dayKeys.delete(key);
    this.#origins.delete(key.hint);
    removeWhere(this.#successors, key.origin, (each) => each === key);
  }

  holds(hint: Hint): boolean {
    return this.#held.has(hint);
  }

  /** Whether or not it may be used. */
  held(hint: Hint): HeldKey | undefined {
    return this.#held.get(hint);
  }

  /** The held keys that say they descend from `origin`. Only a holder of that could tell whether they do. */
  successorsOf(origin: Hint): readonly HeldKey[] {
    return this.#successors.get(origin) ?? [];
  }

  dayKeys(): HeldKey[] {
    return [...this.#dayKeys];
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

  /** Forgets the announcements of keys whose day has ended, so that those are neither asked for nor handed over. */
  endDays(through: number): void {
    const isOver = ({ day }: Announcement) => day !== undefined && day <= through;
    for (const { hint, group } of [...this.#byGroup.values()].flat().filter(isOver)) {
      removeWhere(this.#byGroup, group, isOver);
      removeWhere(this.#byHint, hint, isOver);
      removeWhere(this.#origins, hint, isOver);
    }
  }

  /** Oldest first, as we learnt of them. Only holding the key shows whether one is true. */
  announcedIn(group: GroupId): readonly Announcement[] {
    return this.#byGroup.get(group) ?? [];
  }

  /** The true announcements of a key that we hold. */
  originsOf(hint: Hint): readonly Announcement[] {
    return this.#origins.get(hint) ?? [];
  }

  /** The announcements, true or not, of the key that a successor descends from. */
  ancestryOf(successor: GroupKey): Announcement[] {
    return (this.#byHint.get(successor.origin) ?? []).filter((announced) => describes(announced, successor));
  }

  /** A key may be used once a `key` event vouches for it. A control key is checked against its founding event. */
  usable(hint: Hint): HeldKey | undefined {
    const key = this.#held.get(hint);
    if (key?.originToken) return this.ancestryOf(key).length > 0 ? key : undefined;
    return key?.kind === "control" || this.#origins.has(hint) ? key : undefined;
  }

  #match(announcement: Announcement): void {
    const key = this.#held.get(announcement.hint);
    if (!key || key.originToken || !describes(announcement, key)) return;
    if (originTag(this.#crypto, key, announcement) === announcement.tag) append(this.#origins, key.hint, announcement);
  }
}
