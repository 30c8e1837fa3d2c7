/** The graphs of `main` and its children, and the way into them. */

import { required } from "../errors.ts";
import { HEADS_MAX } from "../limits.ts";
import { append } from "../lists.ts";
import type { EventId, GroupId, InviteId, PeerId } from "../wire/ids.ts";
import { Cache } from "./cache.ts";
import { Group } from "./group.ts";
import { heirIn } from "./holds.ts";
import { findInvite } from "./joining.ts";
import type { Replay } from "./replay.ts";
import { decide, firstDevice, foundChild, foundMain, NOT_IN_NETWORK } from "./rules.ts";
import { activeDevice, type Deed, invitesWithId, isRefusal, refuse, type State } from "./state.ts";
import { rulesIn } from "./tags.ts";
import type { ActionOf, ControlEvent, Position, Refusal } from "./types.ts";

/** A group and `main` at one position. For `main` itself, `own` is `main`. */
export interface View {
  readonly group: Group;
  readonly own: Replay;
  readonly main: Replay;
}

export interface Admission {
  readonly id: EventId;
  readonly action: Pick<ActionOf<"admit">, "peer" | "user">;
}

/** A checked event: what it means, and the state that it leaves at its own heads. */
interface Accepted {
  deed: Deed;
  state: State;
}

const BAD_HEADS = refuse("malformed", "This event names heads that do not fit its group.");

export const positionKey = ({ group, heads, parentHeads }: Position): string => `${group}:${heads}:${parentHeads}`;

function linkOf(state: State, { user, via }: ActionOf<"admit">): EventId | undefined {
  if (via.kind === "recovery") return undefined;
  return findInvite(state, via.invite, via.kind === "device" ? user : undefined)?.event;
}

export class Network {
  main: Group | undefined;
  /** `main` first. */
  readonly groups = new Map<GroupId, Group>();
  /** Every admission in the graph, skipped ones too. */
  readonly admissions = new Map<PeerId, Admission[]>();
  readonly doors: InviteId[] = [];
  readonly #doors = new Set<InviteId>();
  readonly #ids = new Set<EventId>();
  readonly #views = new Cache<View>();
  readonly #latest = new Map<Group, View>();

  get size(): number {
    return this.#ids.size;
  }

  has(id: EventId): boolean {
    return this.#ids.has(id);
  }

  check(event: ControlEvent): Refusal | undefined {
    const result = this.#accept(event);
    return isRefusal(result) ? result : undefined;
  }

  add(event: ControlEvent): void {
    const result = this.#accept(event);
    if (isRefusal(result)) throw new Error(`Invariant broken: a refused control event was added. ${result.message}`);
    const { id, author, action } = event;
    const group = this.groups.get(event.group) ?? new Group(result.deed, result.state, this.size);
    if (group.founding.id === id) this.groups.set(id, group);
    else group.add(result.deed, result.state, this.size);
    this.main ??= group;
    this.#ids.add(id);
    if (group === this.main) this.#latest.clear();
    else this.#latest.delete(group);

    if (action.kind === "found") {
      append(this.admissions, author, { id, action: { peer: author, user: action.user } });
      this.#addDoor(action.recovery);
    } else if (action.kind === "admit") {
      append(this.admissions, action.peer, { id, action });
      if (action.via.kind === "user") this.#addDoor(action.via.recovery);
    } else if (action.kind === "invite") this.#addDoor(action.invite);
  }

  /** The group with every event that we hold. The view stays the same object until that changes. */
  now(id: GroupId | undefined = this.main?.founding.id): View | undefined {
    const group = id && this.groups.get(id);
    if (!group) return undefined;
    const known = this.#latest.get(group);
    if (known) return known;
    const main = group === this.main ? undefined : required(this.now(), "main").own;
    const own = group.latest(main);
    const view = { group, own, main: main ?? own };
    this.#latest.set(group, view);
    return view;
  }

  /** The group as an author at this position saw it. */
  at(position: Position): View | Refusal {
    const found = this.#locate(position);
    if (!found) return BAD_HEADS;
    const { group, heads, main } = found;
    return this.#views.get(positionKey(position), () => {
      const own = group.at(heads, main);
      return { group, own, main: main ?? own };
    });
  }

  #addDoor(door: InviteId): void {
    if (!this.#doors.has(door)) this.doors.push(door);
    this.#doors.add(door);
  }

  #mainAt(ids: readonly EventId[]): Replay | undefined {
    const heads = ids.length <= HEADS_MAX ? this.main?.resolve(ids) : undefined;
    return heads && this.main?.at(heads, undefined);
  }

  /** In a child, nobody may build on an event and yet claim to know less of `main` than its author did. */
  #locate({ group: id, heads: ids, parentHeads }: Position) {
    const group = this.groups.get(id);
    const heads = ids.length <= HEADS_MAX ? group?.resolve(ids) : undefined;
    if (!group || !heads) return undefined;
    if (group === this.main) return parentHeads.length === 0 ? { group, heads, main: undefined } : undefined;
    const main = this.#mainAt(parentHeads);
    const knowsNoLess = heads.every(({ event }) => event.parentHeads.every((head) => main?.outcomes.has(head)));
    return main && knowsNoLess ? { group, heads, main } : undefined;
  }

  #accept(event: ControlEvent): Accepted | Refusal {
    const { action } = event;
    if (action.kind === "found" || action.kind === "group") {
      if (event.group !== event.id || event.heads.length > 0) return BAD_HEADS;
      return action.kind === "found" ? this.#acceptNetwork(event, action) : this.#acceptChild(event, action);
    }
    const found = this.#locate(event);
    if (!found) return BAD_HEADS;
    const { group, heads, main } = found;
    const own = group.at(heads, main);
    const before = own.state;
    const device = activeDevice(main?.state ?? before, event.author);
    if (!device) return NOT_IN_NETWORK;
    if (action.kind === "invite" && invitesWithId(before, action.invite).length > 0) {
      return refuse("id_taken", "There is an invite with this id already.");
    }
    const link = action.kind === "admit" ? linkOf(before, action) : undefined;
    const heir = action.kind === "claim" ? heirIn(this, { group, own, main: main ?? own }) : undefined;
    const deed = { event, device, main, link, heir, rules: (main?.state ?? before).rules };
    const state = decide(before, deed, "own_heads");
    return isRefusal(state) ? state : { deed, state };
  }

  #acceptNetwork(event: ControlEvent, action: ActionOf<"found">): Accepted | Refusal {
    if (this.main || event.parentHeads.length > 0) return refuse("malformed", "A network is founded only once.");
    const device = firstDevice(event, action);
    const deed = { event, device, main: undefined, link: undefined, rules: rulesIn(event) ?? 1 };
    return { deed, state: foundMain(action, deed) };
  }

  #acceptChild(event: ControlEvent, action: ActionOf<"group">): Accepted | Refusal {
    const main = this.#mainAt(event.parentHeads);
    if (!main) return BAD_HEADS;
    const device = activeDevice(main.state, event.author);
    if (!device) return NOT_IN_NETWORK;
    const deed = { event, device, main, link: undefined, rules: main.state.rules };
    const state = foundChild(action, deed);
    return isRefusal(state) ? state : { deed, state };
  }
}
