/** A network that is written by hand. A device is named after its user: `bob`, `bob/phone`. */
import { createHash } from "node:crypto";
import { Membership } from "../../src/auth/membership.ts";
import { resolvePolicy } from "../../src/auth/presets.ts";

export const idOf = (name) => createHash("sha256").update(name).digest("hex");
export const peer = (device) => idOf(`peer ${device}`);
export const user = (device) => idOf(`user ${device.split("/")[0]}`);
export const recoveryOf = (device) => idOf(`recovery ${user(device)}`);

export const MESSAGE = { kind: "content", type: "message" };
export const UPKEEP = { kind: "upkeep" };
export const ACK = { kind: "ack" };

export const bundle = (...changes) => ({ kind: "change", changes: changes.flatMap((each) => each.changes ?? each) });
export const move = (name, from, to) => bundle({ do: "move", user: user(name), from, to, preserve: false });
export const add = (name) => move(name, "OUTSIDER", "MEMBER");
export const remove = (name) => move(name, "MEMBER", "OUTSIDER");
export const grant = (name, trait = "admin") => bundle({ do: "grant", user: user(name), trait });
export const revoke = (name, trait = "admin") => bundle({ do: "revoke", user: user(name), trait });
export const transfer = (name) => bundle({ do: "transfer", user: user(name), trait: "owner" });
export const removeDevice = (device) => ({ kind: "remove_device", peer: peer(device) });
export const revokeInvite = (link) => ({ kind: "revoke_invite", invite: idOf(link) });

export const invite = (link, terms = {}) => ({
  kind: "invite",
  invite: idOf(link),
  ...{ target: "user", uses: 1, expiresAt: 0, fingerprint: null, approve: false, ...terms },
});

export const admit = (device, link) => ({
  kind: "admit",
  peer: peer(device),
  user: user(device),
  via: device.includes("/")
    ? { kind: "device", invite: idOf(link) }
    : { kind: "user", invite: idOf(link), recovery: recoveryOf(device) },
});

export const recover = (device, number = 1) => ({
  ...admit(device, ""),
  via: { kind: "recovery", invite: recoveryOf(device), number },
});

export function membershipOf(events) {
  const membership = new Membership();
  for (const event of events) membership.add(event);
  return membership;
}

export class Story {
  membership = new Membership();
  events = [];
  #names = new Map([[user("alice"), "alice"]]);
  #salt;

  /** Alice founds the network. The salt changes every event's id, and so how ties fall. */
  constructor(policy = "team", salt = "") {
    this.#salt = salt;
    this.main = this.#nextId();
    const action = { kind: "found", policy: resolvePolicy(policy), user: user("alice"), recovery: recoveryOf("alice") };
    this.write("alice", action, { group: this.main, heads: [], parentHeads: [] });
  }

  now(group = this.main) {
    return this.membership.position(group);
  }

  #nextId() {
    return idOf(`event ${this.#salt} ${this.events.length}`);
  }

  #event(device, action, at) {
    return { ...at, id: this.#nextId(), author: peer(device), action };
  }

  refusal(device, action, at = this.now()) {
    return this.membership.check(this.#event(device, action, at));
  }

  /** Returns the position of somebody who has seen the new event and nothing else since `at`. */
  write(device, action, at = this.now()) {
    const refusal = this.refusal(device, action, at);
    if (refusal) throw Object.assign(new Error(refusal.message), refusal);
    const event = this.#event(device, action, at);
    this.membership.add(event);
    this.events.push(event);
    return { ...at, heads: [event.id] };
  }

  /** Knows users by name from here on. */
  meet(...names) {
    for (const name of names) this.#names.set(user(name), name.split("/")[0]);
    return this;
  }

  /** Alice invites each new user, and a user's first device links each further one. */
  join(...devices) {
    for (const device of devices) {
      const by = device.includes("/") ? device.split("/")[0] : "alice";
      this.write(by, invite(device, { target: device.includes("/") ? "device" : "user" }));
      this.write(by, admit(device, device));
    }
    return this.meet(...devices);
  }

  found(device, { members = [], policy = "team", history = "full", direct = null } = {}) {
    const group = this.#nextId();
    const action = { kind: "group", policy: resolvePolicy(policy), history, direct: direct && user(direct) };
    this.write(device, action, { group, heads: [], parentHeads: this.now().heads });
    if (members.length > 0) this.write(device, bundle(...members.map(add)), this.now(group));
    return group;
  }

  /** Writes what the device owes, and returns the kinds. */
  doDuties(device) {
    const evictions = this.membership.evictionsDue(peer(device), (heardAt) => heardAt);
    for (const { action, position } of evictions) this.write(device, action, position);
    const acks = this.membership.acksDue(peer(device));
    for (const group of acks) this.write(device, ACK, this.now(group));
    return [...evictions.map(() => "evict"), ...acks.map(() => "ack")];
  }

  /** Such as `["alice owner admin", "bob"]`. */
  members(group = this.main) {
    const members = this.membership.users(group).filter(({ member }) => member);
    return members.map(({ id, traits }) => [this.#names.get(id), ...traits].join(" "));
  }

  status(device) {
    return this.membership.status(peer(device));
  }

  judge(device, at, act = MESSAGE) {
    return this.membership.judge({ ...at, author: peer(device) }, act);
  }

  key(device, group = this.main, kind = "content") {
    return { ...this.now(group), author: peer(device), kind };
  }
}
