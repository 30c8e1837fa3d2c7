/** What the core asks about the ends of rights: their lists, overturned removals, heirs, and the rules in force. */
import { required } from "../errors.ts";
import type { EventId, GroupId, InviteId, PeerId, UserId } from "../wire/ids.ts";
import { decideBundle } from "./changes.ts";
import { endingOf, listsOf, losersOf } from "./endings.ts";
import { type Case, casesIn, casesOver, heirIn, mayAnswer, mayHold } from "./holds.ts";
import { holdsOn } from "./key-rights.ts";
import type { Network, View } from "./network.ts";
import { activeDevice, invitesWithId, isRefusal, type State, userReads } from "./state.ts";
import { concerns, isIn } from "./subjects.ts";
import { heirOf, mayMoveRules } from "./succession.ts";
import { rulesIn } from "./tags.ts";
import type { Action, Change, Ending, OpenCase, Position } from "./types.ts";

export class Departures {
  readonly #network: Network;

  constructor(network: Network) {
    this.#network = network;
  }

  // ── Endings and their lists ───────────────────────────────────────────────────────────────────────────────────────

  /** The users and devices from which an action of this user would take a right. */
  losersOf(group: GroupId, action: Action, author: UserId): (UserId | PeerId)[] {
    return losersOf(this.#now(group).own.state, action, author);
  }

  /** Whether these changes to `main` would take their own author out of it. */
  takesOut(peer: PeerId, changes: readonly Change[]): boolean {
    const after = this.#after(peer, undefined, changes);
    return after !== undefined && activeDevice(after, peer) === undefined;
  }

  /** An event of `group` or of `main`, if it ends a right. */
  ending(group: GroupId, id: EventId): Ending | undefined {
    const view = [this.#now(group), this.#now()].find((each) => each.group.nodes.has(id));
    const node = view?.group.nodes.get(id);
    const losers = node && view?.group.endings.get(node);
    return view && losers && endingOf(node, losers, view.group.taggedAcks, view.own);
  }

  /** The applied endings of a group that were written on rules 1 with no list, the first to arrive first. */
  unlisted(id: GroupId): Ending[] {
    const { group, own } = this.#now(id);
    return [...group.endings]
      .filter(([node]) => own.outcomes.get(node.id) === null)
      .map(([node, losers]) => endingOf(node, losers, group.taggedAcks, own))
      .filter(({ isUnlisted }) => isUnlisted);
  }

  /** The lists that the applied events of a group name. */
  lists(id: GroupId): string[] {
    const { group, own } = this.#now(id);
    return listsOf([...group.endings.keys(), ...group.taggedAcks], own);
  }

  /** Where a control event was written. */
  positionOf(id: EventId): Position | undefined {
    const event = [...this.#network.groups.values()].find(({ nodes }) => nodes.has(id))?.nodes.get(id)?.event;
    return event && { group: event.group, heads: event.heads, parentHeads: event.parentHeads };
  }

  // ── Overturned removals ───────────────────────────────────────────────────────────────────────────────────────────

  /** The removals that keep somebody from the keys, applied or by a hold, each with its place in the order of arrival. */
  removalsInForce(): Map<EventId, number> {
    const nodes = this.#views().flatMap((view) => [
      ...view.group.expulsions.flatMap((each) =>
        view.own.outcomes.get(each.node.id) === null && !isIn(view, each) ? each.node : [],
      ),
      ...casesIn(this.#network, view).open.flatMap(({ removal, isHeld }) => (isHeld ? removal : [])),
    ]);
    return new Map(nodes.map(({ id, index }) => [id, index]));
  }

  openCases(): OpenCase[] {
    return this.#views().flatMap((view) =>
      casesIn(this.#network, view).open.map(({ removal, target, user, device, isHeld }) => ({
        group: view.group.founding.id,
        removal: removal.id,
        by: removal.event.author,
        user,
        device,
        letInBy: (device ?? user) === (target.device ?? target.user) ? undefined : target.user,
        isHeld,
      })),
    );
  }

  /** The removals without a hold for which one from this device would count. */
  holdable(peer: PeerId): { group: GroupId; removal: EventId }[] {
    return this.#views().flatMap((view) => {
      const device = activeDevice(view.main.state, peer);
      if (!device || !userReads(view.own.state, view.main.state, device.user)) return [];
      const removals = casesIn(this.#network, view)
        .open.filter(
          ({ isHeld, target, removal }) =>
            !isHeld && view.group.nodes.has(removal.id) && mayHold(device, removal, target),
        )
        .map(({ removal }) => removal.id);
      return [...new Set(removals)].map((removal) => ({ group: view.group.founding.id, removal }));
    });
  }

  /** Whether a device is kept from all of a group's keys. */
  isHeld(peer: PeerId, group: GroupId): boolean {
    const view = this.#network.now(group);
    if (!view || casesOver(this.#network, view).open.length === 0) return false;
    const device = view.main.state.devices.get(peer);
    return device !== undefined && holdsOn(this.#network, view, device).length > 0;
  }

  /** Whether a release by this device would count. */
  mayRelease(peer: PeerId, subject: OpenCase): boolean {
    const view = this.#now(subject.group);
    const device = activeDevice(view.main.state, peer);
    if (!device || !userReads(view.own.state, view.main.state, device.user)) return false;
    const isParty = ({ removal, target, ...each }: Case) =>
      removal.id === subject.removal && concerns(target, device) && each.user === subject.user;
    if (this.isHeld(peer, subject.group) || casesIn(this.#network, view).open.some(isParty)) return false;
    return mayAnswer(view, device, subject);
  }

  // ── Heirs ─────────────────────────────────────────────────────────────────────────────────────────────────────────

  /** Who may claim a group. Nobody while it has an admin. */
  heirOf(group: GroupId): UserId | undefined {
    return heirIn(this.#network, this.#now(group));
  }

  /** The groups that these changes would leave with members but no admin, each with its heir. */
  orphanedBy(peer: PeerId, id: GroupId, changes: readonly Change[]): { group: GroupId; heir: UserId }[] {
    const { own, main } = this.#now(id);
    const [device, after] = [activeDevice(main.state, peer), this.#after(peer, id, changes)];
    if (!device || !after) return [];
    const isGone = (user: UserId) => !after.members.get(user)?.reads;
    const children = own !== main ? [] : this.#views().slice(1);
    return [
      { group: id, was: heirOf(own.state), heir: heirIn(this.#network, this.#now(id), { state: after }) },
      ...children
        .filter((child) => userReads(child.own.state, main.state, device.user))
        .map((child) => ({
          group: child.group.founding.id,
          was: heirOf(child.own.state),
          heir: heirIn(this.#network, child, { isGone }),
        })),
    ].flatMap(({ group, was, heir }) => (heir && !was ? { group, heir } : []));
  }

  // ── Rules ─────────────────────────────────────────────────────────────────────────────────────────────────────────

  get rules(): number {
    return this.#network.now()?.own.state.rules ?? 1;
  }

  mayMoveRules(peer: PeerId): boolean {
    const { state } = this.#now().own;
    const device = activeDevice(state, peer);
    return device !== undefined && mayMoveRules(state, device.user);
  }

  /** The rules that a device knew when it joined. For the founder's, those that it founded the network on. */
  rulesAtAdmission(peer: PeerId): number {
    return this.#rulesIn(this.#network.now()?.own.state.devices.get(peer)?.admission) ?? 1;
  }

  /** The rules that an invite's maker knew. */
  rulesOfInvite(id: InviteId): number {
    return this.#rulesIn(invitesWithId(this.#now().own.state, id)[0]?.event) ?? 1;
  }

  /** Whether the network was founded on rules 1 on purpose, and no device that needs them has joined yet. */
  awaitsOlderDevice(): boolean {
    const { group, own } = this.#now();
    const joiners = [...own.state.devices.values()].filter(({ admittedBy }) => admittedBy !== null);
    return (
      this.rules === 1 &&
      rulesIn(group.founding.event) === 1 &&
      joiners.every(({ id }) => this.rulesAtAdmission(id) > 1)
    );
  }

  /** The state that some changes would leave, if they are allowed. */
  #after(peer: PeerId, id: GroupId | undefined, changes: readonly Change[]): State | undefined {
    const { group, own, main } = this.#now(id);
    const device = activeDevice(main.state, peer);
    if (!device) return undefined;
    const parent = own === main ? undefined : main;
    const deed = { event: group.founding.event, device, link: undefined, main: parent, rules: main.state.rules };
    const after = decideBundle(own.state, changes, deed, "own_heads");
    return isRefusal(after) ? undefined : after;
  }

  #rulesIn(id: EventId | undefined): number | undefined {
    const node = id && this.#network.main?.nodes.get(id);
    return node && rulesIn(node.event);
  }

  /** `main` first. */
  #views(): View[] {
    return [...this.#network.groups.keys()].map((id) => this.#now(id));
  }

  #now(group?: GroupId): View {
    return required(this.#network.now(group), "a known group");
  }
}
