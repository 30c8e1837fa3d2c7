/** Random histories, whose authors write at any heads that they like, fork, and go on after their removal. */
import fc from "fast-check";
import {
  ACK,
  admit,
  grant,
  idOf,
  invite,
  membershipOf,
  move,
  peer,
  recover,
  removeDevice,
  revoke,
  revokeInvite,
  Story,
  transfer,
  user,
} from "./story.ts";

/** Set `SEALSYNC_RUNS` to search for longer. */
export const RUNS = { seed: 20_261_221, numRuns: Number(process.env.SEALSYNC_RUNS ?? 60) };

const die = fc.noBias(fc.nat(9999));
const step = fc.record({ who: die, where: die, also: die, what: die, whom: die, how: die });
export const steps = (maxLength) => fc.array(step, { maxLength, size: "max" });

export const pick = (items, roll) => items[roll % items.length];
export const nameOf = (device) => device.split("/")[0];

export class History extends Story {
  devices = ["alice", "alice/phone", "bob", "bob/phone", "carol", "dave"];
  links = [];
  /** Joiners, who may be admitted more than once but always in the same way. */
  #admits = [];

  constructor(salt) {
    super("team", salt);
    this.join(...this.devices.slice(1));
    this.write("alice", grant("bob"));
    this.write("alice", grant("carol"));
    this.prelude = this.events.length;
  }

  get names() {
    return [...new Set(this.devices.map(nameOf))];
  }

  eventsOf(group) {
    return this.events.filter((event) => event.group === group);
  }

  /** The heads of what lies at or behind some events. */
  headsOf(ids) {
    const behind = new Set();
    for (const { id, heads } of this.events.toReversed()) {
      if (ids.includes(id) || behind.has(id)) for (const head of heads) behind.add(head);
    }
    return [...new Set(ids)].filter((id) => !behind.has(id)).sort();
  }

  /** What a peer holds that has seen these events and no others. */
  viewOf(ids) {
    const seen = new Set(ids);
    for (const { id, heads, parentHeads } of this.events.toReversed()) {
      if (seen.has(id)) for (const head of [...heads, ...parentHeads]) seen.add(head);
    }
    return membershipOf(this.events.filter(({ id }) => seen.has(id)));
  }

  /** The present heads, a merge of two recent events, or a single event of any age. */
  #heads(events, { where, also }) {
    const recent = events.slice(-6);
    const ids = pick(
      [events, [pick(recent, also)], [pick(recent, also), pick(recent, where >> 2)], [pick(events, also)]],
      where,
    );
    return this.headsOf(ids.map(({ id }) => id));
  }

  #newDevice(name, action) {
    this.devices.push(name);
    this.#admits.push(action);
    this.meet(name);
    return action;
  }

  #roleChange(author, { what, whom, how }) {
    const target = pick(this.names, whom);
    const state = this.membership.user(this.main, user(target))?.state ?? "OUTSIDER";
    return pick(
      [
        move(target, "MEMBER", "OUTSIDER"),
        move(target, state === "MEMBER" ? "OUTSIDER" : state, "MEMBER"),
        pick([grant(target), grant(target), grant(target, "muted")], how),
        pick([revoke(target), revoke(target, "muted"), transfer(target), move(author, "MEMBER", "OUTSIDER")], how),
      ],
      what >> 4,
    );
  }

  #action(author, dice, mayRecover) {
    const { what, whom, how } = dice;
    const fresh = `n${this.events.length}x${this.devices.length}`;
    const link = pick(this.links.slice(-3), whom);
    const kind = what % 16;
    if (kind < 5) return this.#roleChange(author, dice);
    if (kind < 7) {
      const target = pick(["user", "device"], whom);
      this.links.push({ name: `${fresh}l${this.links.length}`, of: target === "device" && nameOf(author) });
      return invite(this.links.at(-1).name, {
        target,
        uses: 1 + (how % 2),
        approve: target === "user" && how % 7 === 0,
      });
    }
    if (kind < 10 && link && !link.isOutOfReach) {
      const name = link.of ? `${link.of}/${fresh}` : fresh;
      return this.#newDevice(name, admit(name, link.name));
    }
    if (kind === 10 && this.#admits.length > 0) return pick(this.#admits.slice(-3), whom);
    if (kind === 11 && link) return revokeInvite(link.name);
    if (kind === 12)
      return removeDevice(
        pick(
          this.devices.filter((each) => nameOf(each) === nameOf(author)),
          whom,
        ),
      );
    if (kind === 13 && mayRecover) {
      const name = `${nameOf(author)}/${fresh}`;
      return this.#newDevice(name, recover(name, this.membership.nextRecoveryNumber(user(name))));
    }
    return ACK;
  }

  /** Writes the event unless its own heads refuse it. */
  attempt(author, action, at) {
    if (!this.refusal(author, action, at)) this.write(author, action, at);
    this.devices = this.devices.filter((device) => this.membership.userOf(peer(device)));
  }

  /** One write in `main`, which is dropped if its own heads refuse it. */
  step(dice, { authors = this.devices, unseen = [], mayRecover = true } = {}) {
    const author = pick(authors, dice.who);
    const visible = this.eventsOf(this.main).filter(({ id }) => !unseen.includes(id));
    const at = { ...this.now(), heads: this.#heads(visible, dice) };
    this.attempt(author, this.#action(author, dice, mayRecover), at);
  }

  /** One write in a child: a change of role, or an eviction that cites any removal that `main` has ever held. */
  childStep(group, dice) {
    const author = pick(this.devices, dice.who);
    const heads = this.#heads(this.eventsOf(group), dice);
    const least = this.events.filter(({ id }) => heads.includes(id)).flatMap(({ parentHeads }) => parentHeads);
    const extra = pick([[], [pick(this.eventsOf(this.main), dice.whom).id], this.now().heads], dice.how >> 3);
    const at = { group, heads, parentHeads: this.headsOf([...least, ...extra]) };
    const evictions = this.eventsOf(this.main).flatMap(({ id, action }) => {
      const target = action.kind === "remove_device" ? this.membership.userOf(action.peer) : action.changes?.[0].user;
      return target ? { kind: "evict", user: target, cites: id } : [];
    });
    const allowed = evictions.filter((action) => !this.refusal(author, action, at));
    const isEvicting = dice.what % 3 === 0 && allowed.length > 0;
    this.attempt(author, isEvicting ? pick(allowed, dice.whom) : this.#roleChange(author, dice), at);
  }

  /** Plays steps in `main` alone. */
  play(rolls) {
    for (const dice of rolls) this.step(dice);
    return this;
  }

  /** Plays steps in `main` and in a child that Dave founds. */
  playWithChild(rolls, afterEach = () => {}) {
    this.child = this.found("dave", { members: ["alice", "bob", "carol"] });
    this.write("dave", grant("bob"), this.now(this.child));
    for (const dice of rolls) {
      if (dice.how % 5 < 2) this.childStep(this.child, dice);
      else this.step(dice);
      afterEach(dice);
    }
    return this;
  }

  /** The same events in another order in which they could arrive. */
  shuffled(salt) {
    const left = this.events.toSorted((a, b) => (idOf(salt + a.id) < idOf(salt + b.id) ? -1 : 1));
    const arrived = new Map();
    while (arrived.size < left.length) {
      const isReady = ({ id, heads, parentHeads }) =>
        !arrived.has(id) && [...heads, ...parentHeads].every((head) => arrived.has(head));
      const next = left.find(isReady);
      arrived.set(next.id, next);
    }
    return [...arrived.values()];
  }
}

export const salt = fc.nat().map(String);
