/**
 * The replay rule for `main` under the `team` policy, written down as plainly as it is worded. It is slow, recursive,
 * and shares no code with `src/auth`.
 */
const LAST = Number.MAX_SAFE_INTEGER;

const compare = (a, b) => a.map((value, index) => (value < b[index] ? -1 : +(value > b[index]))).find(Boolean) ?? 0;

class Team {
  users = new Map();
  devices = new Map();
  invites = new Map();

  isMember = (user) => this.users.get(user)?.state === "MEMBER";
  holds = (user, trait) => this.users.get(user)?.traits.has(trait) ?? false;
  isOpen = (invite) => invite !== undefined && !invite.revoked && invite.used < invite.uses;
  rank = (user) => ["owner", "admin", "muted"].findIndex((trait) => this.holds(user, trait));
  outranks = (a, b) => a === b || this.rank(b) < 0 || this.rank(a) < this.rank(b);

  /** `joined` is the admit by which the device came, applied yet or not. */
  standing(peer, joined) {
    const { user, via } = joined;
    const device = this.devices.get(peer);
    const link = this.invites.get(via.invite);
    const isShutOut = !device && via.kind !== "recovery" && !(via.kind === "device" && this.isOpen(link));
    if (!this.isMember(user) || device?.removed || isShutOut) return [LAST, 0, 0, 0, peer];
    const rank = this.holds(user, "owner") ? 0 : this.holds(user, "admin") ? 1 : 2;
    const linkOrder = [...this.invites.keys()].indexOf(via.invite);
    const within = { recovery: [0, -via.number], user: [1, 0], device: [2, linkOrder] }[via.kind];
    return [rank, [...this.users.keys()].indexOf(user), ...within, peer];
  }

  revokeOpen(isTouched) {
    for (const [id, invite] of this.invites) if (this.isOpen(invite) && isTouched(id, invite)) invite.revoked = true;
  }

  admit(action) {
    const { peer, user, via } = action;
    const invite = this.invites.get(via.invite);
    if (this.devices.has(peer)) return false;
    if (via.kind === "recovery" && !this.isMember(user)) return false;
    if (via.kind === "device" && !this.isOpen(invite)) return false;
    if (via.kind === "user") {
      if (!invite || invite.revoked) return false;
      const state = this.isOpen(invite) && !invite.approve ? "MEMBER" : "PENDING";
      this.users.set(user, { state, traits: new Set(), link: via.invite });
    }
    if (this.isOpen(invite)) invite.used += 1;
    this.devices.set(peer, { joined: action, removed: false });
    return true;
  }

  change(actor, { do: verb, user, trait, from, to }) {
    const target = this.users.get(user);
    if (!target) return false;
    if (verb === "move") {
      const mayMove = this.holds(actor, "admin") || (actor === user && to === "OUTSIDER");
      if (!mayMove || !this.outranks(actor, user) || target.state !== from) return false;
      Object.assign(target, { state: to, traits: new Set() });
      if (from === "MEMBER") this.revokeOpen((id, invite) => invite.user === user || id === target.link);
      return true;
    }
    if (target.state !== "MEMBER") return false;
    if (verb === "transfer") {
      if (!this.holds(actor, "owner") || actor === user) return false;
      this.users.get(actor).traits.delete("owner");
    } else {
      const isResigning = verb === "revoke" && trait === "admin" && actor === user;
      const hasRight = isResigning || this.holds(actor, trait === "admin" ? "owner" : "admin");
      if (!hasRight || !this.outranks(actor, user)) return false;
    }
    target.traits[verb === "revoke" ? "delete" : "add"](trait);
    return true;
  }

  removeDevice(author, peer) {
    const [own, target] = [this.devices.get(author), this.devices.get(peer)];
    if (!target || target.removed) return false;
    if (compare(this.standing(author, own.joined), this.standing(peer, target.joined)) > 0) return false;
    target.removed = true;
    this.revokeOpen((id, invite) => invite.by === peer || id === target.joined.via.invite);
    return true;
  }

  /** Returns whether the event is still allowed. */
  apply({ author, action }) {
    const device = this.devices.get(author);
    const actor = device?.joined.user;
    if (!device || device.removed || !this.isMember(actor)) return false;
    if (action.kind === "admit") return this.admit(action);
    if (action.kind === "change") return this.change(actor, action.changes[0]);
    if (action.kind === "remove_device") return this.removeDevice(author, action.peer);
    if (action.kind === "invite") {
      if (action.target === "user" && !this.holds(actor, "admin")) return false;
      this.invites.set(action.invite, { ...action, by: author, user: actor, used: 0, revoked: false });
    }
    if (action.kind === "revoke_invite") {
      const invite = this.invites.get(action.invite);
      const isAbove =
        invite && this.holds(actor, "admin") && (invite.target === "user" || this.outranks(actor, invite.user));
      if (invite?.user !== actor && !isAbove) return false;
      invite.revoked = true;
    }
    return true;
  }
}

/** `events` are those of `main`, ancestors first. Each device must always be admitted in the same way. */
export function referenceReplay([founding, ...rest]) {
  const team = new Team();
  const first = { user: founding.action.user, via: { kind: "user" } };
  team.users.set(first.user, { state: "MEMBER", traits: new Set(["owner", "admin"]) });
  team.devices.set(founding.author, { joined: first, removed: false });

  const admits = rest.filter(({ action }) => action.kind === "admit");
  const joined = new Map([[founding.author, first], ...admits.map(({ action }) => [action.peer, action])]);
  const ancestors = new Map([[founding.id, new Set()]]);
  for (const { id, heads } of rest) ancestors.set(id, new Set(heads.flatMap((head) => [head, ...ancestors.get(head)])));

  const applied = new Map([[founding.id, true]]);
  const replay = (events) => {
    for (let left = events; left.length > 0; left = left.filter(({ id }) => !applied.has(id))) {
      const standing = (peer) => team.standing(peer, joined.get(peer));
      const [d] = [...new Set(left.map(({ author }) => author))].sort((a, b) => compare(standing(a), standing(b)));
      const own = left.filter(({ author }) => author === d);
      const earliest = own.filter(({ id }) => !own.some((other) => ancestors.get(id).has(other.id)));
      const [e] = earliest.sort((a, b) => compare([a.id], [b.id]));
      replay(left.filter(({ id }) => ancestors.get(e.id).has(id)));
      applied.set(e.id, team.apply(e));
    }
  };
  replay(rest);
  return {
    order: [...applied],
    users: [...team.users].map(([id, { state, traits }]) => [id, state, [...traits].sort()]),
  };
}
