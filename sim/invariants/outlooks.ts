/** What the honest cores knew of membership, at each moment of a run. */
import type { AuditEntry, ControlEvent } from "../../src/auth/types.ts";
import { append } from "../../src/lists.ts";
import type { Replica } from "../../src/pipeline/replica.ts";
import type { GroupId } from "../../src/wire/ids.ts";

/** One group, as it looks at one set of heads. */
export interface Outlook {
  network: string;
  group: string;
  /** The control events of the group and of `main`, by id. */
  history: Map<string, AuditEntry>;
  /** The user of each device that has an admission in the history. */
  users: Map<string, string>;
  readers: Set<string>;
  /** The readers of `main`. */
  members: Set<string>;
  keepsHistory: boolean;
  /** The keys that some core knew of while it had this outlook. */
  hints: Set<string>;
}

/** A commit: its place among all of the run, and the time that has passed, without jumps. */
export interface Moment {
  commit: number;
  atMs: number;
}

/** A time during which one peer had one outlook. */
interface Spell {
  outlook: Outlook;
  since: Moment;
}

export class Outlooks {
  /** In the order in which they were first had. */
  readonly all: Outlook[] = [];
  readonly #byHeads = new Map<string, Outlook>();
  readonly #spells = new Map<string, Map<string, Spell[]>>();

  /** The outlooks that a peer has had on a group since its folder was last put back, the oldest first. */
  spellsOf(peer: string, group: string): Spell[] {
    return this.#spells.get(peer)?.get(group) ?? [];
  }

  note(replica: Replica, since: Moment): void {
    const { me, projection } = replica;
    const spells = this.#spells.get(me.peer) ?? new Map<string, Spell[]>();
    this.#spells.set(me.peer, spells);
    for (const group of projection.membership.groups()) {
      const outlook = this.of(replica, group);
      for (const { hint } of projection.keyring.announcedIn(group)) outlook.hints.add(hint);
      if (spells.get(group)?.at(-1)?.outlook !== outlook) append(spells, group, { outlook, since });
    }
  }

  forget(peer: string): void {
    this.#spells.delete(peer);
  }

  of({ id: network, projection: { membership } }: Replica, group: string): Outlook {
    const id = group as GroupId;
    const { heads, parentHeads } = membership.position(id);
    const label = `${heads} ${parentHeads}`;
    const known = this.#byHeads.get(label);
    if (known) return known;
    const entries = [...new Set([network, id])].flatMap((each) => membership.audit(each));
    const outlook = {
      network,
      group,
      history: new Map(entries.map((entry) => [entry.event.id, entry])),
      users: new Map(entries.flatMap(({ event }) => admitted(event))),
      readers: new Set(membership.readers(id)),
      members: new Set(membership.readers(network)),
      keepsHistory: membership.group(id)?.history === "full",
      hints: new Set<string>(),
    };
    this.#byHeads.set(label, outlook);
    this.all.push(outlook);
    return outlook;
  }
}

function admitted({ action, author }: ControlEvent): [peer: string, user: string][] {
  if (action.kind === "found") return [[author, action.user]];
  return action.kind === "admit" ? [[action.peer, action.user]] : [];
}
