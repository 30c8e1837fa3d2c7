/** What the moves of `explore` share. */
import type { Step } from "../steps/table.ts";
import type { Dice } from "../world/dice.ts";

/**
 * What the scenario has set out to do so far. It is written before it is run, so this is a guess: a peer that was told
 * to join may not be in yet. Steps that a peer could refuse therefore say `fails: maybe`.
 */
export interface Plot {
  readonly dice: Dice;
  readonly peers: string[];
  readonly mailboxes: string[];
  /** For each network, its founder and then those who were told to join it. */
  readonly networks: Map<string, string[]>;
  readonly down: Set<string>;
  readonly snapshots: { on: string; from: string }[];
  /** The private ones. */
  readonly groups: Required<Circle>[];
  /** The peers that were granted admin, in `main` if there is no group. */
  readonly admins: { network: string; group?: string; on: string }[];
  readonly removals: { network: string; group?: string; user: string }[];
  /** Each peer that joined by a device link or a recovery code, and the peer that it had that from. */
  readonly twins: { network: string; older: string; younger: string }[];
  readonly recoveryCodes: { network: string; of: string; link: string }[];
  /** The messages that have a name, each with its writer. */
  readonly posts: { circle: Circle; on: string; event: string }[];
  /** A name that has not been used yet. */
  label(kind: string): string;
}

export interface Move {
  /** How often it is chosen, against the others. */
  weight: number;
  /** No steps, if it makes no sense now. */
  steps(plot: Plot): Step[];
}

/** The field by which a step allows its own refusal. */
export const fails = "maybe";

/** A network and one of its peers, a running one if there is any. */
export function someMember({ dice, networks, down }: Plot): { on: string; network: string } {
  const [network, members] = dice.pick([...networks]);
  const running = members.filter((peer) => !down.has(peer));
  return { on: dice.pick(running.length > 0 ? running : members), network };
}

/** Every member may invite under this policy, so joins go through many different peers. */
export function found(plot: Plot, on: string): Step[] {
  const network = plot.label("Network");
  plot.networks.set(network, [on]);
  return [{ create: { on, network, policy: "chat", recovery: recoveryCode(plot, network, on), fails } }];
}

function recoveryCode(plot: Plot, network: string, of: string): string {
  const link = plot.label("code");
  plot.recoveryCodes.push({ network, of, link });
  return link;
}

/** The running peers that have not been told to join a network. */
export function outsidersOf({ peers, networks, down }: Plot, network: string): string[] {
  return peers.filter((peer) => !networks.get(network)?.includes(peer) && !down.has(peer));
}

export interface Circle {
  network: string;
  /** Absent for `main`. */
  group?: string;
  /** Its founder first. Those who were removed stay listed, so that they go on trying. */
  peers: string[];
}

/** `main` of some network, or a private group. */
export function someCircle({ dice, networks, groups }: Plot): Circle {
  if (groups.length > 0 && dice.chance(0.5)) return dice.pick(groups);
  const [network, peers] = dice.pick([...networks]);
  return { network, peers };
}

/** The fields that place a step in a circle. */
export const inside = ({ network, group }: Circle) => ({ network, ...(group && { group }), fails }) as const;

/** Mostly a peer that may well have the right to remove others, and now and then any. */
export function someAdmin({ dice, admins }: Plot, { network, group, peers }: Circle): string {
  const granted = admins.filter((admin) => admin.network === network && admin.group === group).map(({ on }) => on);
  return dice.pick(dice.chance(0.15) ? peers : [...peers.slice(0, 1), ...granted]);
}

/** Mostly not the founder, whom nobody can remove. */
export function someJunior({ dice }: Plot, { peers }: Circle): string {
  return dice.pick(peers.length > 1 && dice.chance(0.9) ? peers.slice(1) : peers);
}

export function bringIn(plot: Plot, count = plot.dice.between(1, Math.ceil(plot.peers.length / 2))): Step[] {
  const { on, network } = someMember(plot);
  const members = plot.networks.get(network) ?? [];
  const outsiders = outsidersOf(plot, network);
  const joiners = plot.dice.shuffled(outsiders).slice(0, count);
  if (joiners.length === 0) return [];
  const link = plot.label("link");
  const shortLived = plot.dice.chance(0.1) ? { expires: "100ms" } : {};
  members.push(...joiners);
  return [
    { invite: { on, network, as: link, uses: joiners.length, ...shortLived, fails } },
    ...joiners.map(
      (joiner): Step => ({ join: { on: joiner, link, recovery: recoveryCode(plot, network, joiner), fails } }),
    ),
    // Half of the joins get time to finish, or few peers would ever be able to write. The rest meet the next fault.
    ...(plot.dice.chance(0.5) ? [{ wait: "2s" }] : []),
  ];
}
