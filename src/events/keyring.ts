import type { KeyOrigin } from "../auth/types.ts";
import { append } from "../lists.ts";
import type { GroupId, Hint } from "../wire/ids.ts";
import type { GroupKey } from "./group-key.ts";

/** A roster or content key as its `key` event states it. */
export interface Announcement extends KeyOrigin {
  hint: Hint;
}

/** The group keys that we hold, and those that we know to exist. */
export class Keyring {
  readonly #held = new Map<Hint, GroupKey>();
  readonly #controls = new Map<GroupId, GroupKey>();
  readonly #byHint = new Map<Hint, Announcement[]>();
  readonly #byGroup = new Map<GroupId, Announcement[]>();

  hold(key: GroupKey): void {
    this.#held.set(key.hint, key);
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
  }

  /** Oldest first, as we learnt of them. */
  announcedIn(group: GroupId): readonly Announcement[] {
    return this.#byGroup.get(group) ?? [];
  }

  /** The announcements that describe `key` truly. */
  originsOf(key: GroupKey): Announcement[] {
    return (this.#byHint.get(key.hint) ?? []).filter(({ group, kind }) => group === key.group && kind === key.kind);
  }

  /** A key may be used once a `key` event vouches for it. A control key is checked against its founding event. */
  usable(hint: Hint): GroupKey | undefined {
    const key = this.#held.get(hint);
    return key && (key.kind === "control" || this.originsOf(key).length > 0) ? key : undefined;
  }
}
