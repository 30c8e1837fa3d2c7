/** The moves of `explore` that change who is in, and with what rights. */
import type { Step } from "../steps/table.ts";
import { meanwhile } from "./moves.ts";
import {
  bringIn,
  type Circle,
  fails,
  inside,
  type Move,
  outsidersOf,
  type Plot,
  someAdmin,
  someCircle,
  someJunior,
  someMember,
} from "./plot.ts";

/** Gives the changes something to work on: members, an admin, a private group, and two peers yet to join. */
export function settleIn(plot: Plot): Step[] {
  const pause: Step = { wait: "3s" };
  const joins = [...bringIn(plot, plot.peers.length - 3), pause];
  const roles = [...promote(plot, someCircle(plot)), ...foundGroup(plot), pause];
  return [...joins, ...roles, ...(plot.dice.chance(0.4) ? linkDevice(plot) : [])];
}

export function promote(plot: Plot, circle: Circle, user = someJunior(plot, circle)): Step[] {
  const [on = user] = circle.peers;
  plot.admins.push({ network: circle.network, group: circle.group, on: user });
  return [{ role: { on, ...inside(circle), user, grant: "admin" } }];
}

function foundGroup(plot: Plot): Step[] {
  const { on, network } = someMember(plot);
  const members = (plot.networks.get(network) ?? []).filter((peer) => peer !== on && plot.dice.chance(0.6));
  const circle = { network, group: plot.label("Group"), peers: [on, ...members] };
  plot.groups.push(circle);
  const history = plot.dice.pick(["full", "none"] as const);
  const founding: Step = { group: { on, network, name: circle.group, members, history, fails } };
  return [founding, ...(plot.dice.chance(0.5) ? promote(plot, circle) : [])];
}

export const say = (plot: Plot, circle: Circle, on = plot.dice.pick(circle.peers)) => ({
  send: { on, ...inside(circle), text: plot.label("Message") },
});

/** A removal, a mute or some other change of one user's place, by `on`. */
export function someChange(plot: Plot, circle: Circle, on: string) {
  const fields = { on, ...inside(circle), user: someJunior(plot, circle) };
  const { dice, networks, removals } = plot;
  const isHere = ({ network, group }: Omit<Circle, "peers">) => network === circle.network && group === circle.group;
  const removed = removals.filter(isHere).map(({ user }) => user);
  const absent = [...removed, ...(networks.get(circle.network) ?? []).filter((peer) => !circle.peers.includes(peer))];
  if (absent.length > 0 && dice.chance(0.4)) {
    const user = dice.pick(absent);
    if (!circle.peers.includes(user)) circle.peers.push(user);
    return { add: { ...fields, user } };
  }
  if (dice.chance(0.4)) return { role: { ...fields, [dice.pick(["grant", "revoke"])]: dice.pick(["muted", "admin"]) } };
  removals.push({ network: circle.network, group: circle.group, user: fields.user });
  return { remove: fields };
}

/** What a member writes next is what a removed one must not open. */
function changeAndSay(plot: Plot, circle: Circle, on: string): Step[] {
  return [someChange(plot, circle, on), say(plot, someCircle(plot), on)];
}

function addTwin(plot: Plot, network: string, older: string, link: string): Step[] {
  const [younger] = plot.dice.shuffled(outsidersOf(plot, network));
  if (younger === undefined) return [];
  plot.networks.get(network)?.push(younger);
  plot.twins.push({ network, older, younger });
  for (const { peers } of plot.groups.filter((each) => each.network === network)) {
    if (peers.includes(older)) peers.push(younger);
  }
  return [{ join: { on: younger, link, fails } }, ...meanwhile(plot, plot.dice.pick(["moment", "pause"]))];
}

function linkDevice(plot: Plot): Step[] {
  const [{ on, network }, link] = [someMember(plot), plot.label("link")];
  const joining = addTwin(plot, network, on, link);
  return joining.length > 0 ? [{ invite: { on, network, as: link, device: true, fails } }, ...joining] : [];
}

/** A move in some circle, by a peer that may well have the right. */
const byAdmin = (weight: number, steps: (plot: Plot, circle: Circle, on: string) => Step[]): Move => ({
  weight,
  steps(plot) {
    const circle = someCircle(plot);
    return steps(plot, circle, someAdmin(plot, circle));
  },
});

export const MEMBERSHIP_MOVES: Record<string, Move> = {
  say: { weight: 8, steps: (plot) => [say(plot, someCircle(plot))] },
  promote: byAdmin(3, (plot, circle) => promote(plot, circle)),
  change: byAdmin(6, changeAndSay),
  block: byAdmin(1, (plot, circle, on) => [
    { move: { on, ...inside(circle), user: someJunior(plot, circle), to: "BLOCKED" } },
  ]),
  transfer: byAdmin(1, (plot, circle, on) => [
    { role: { on, ...inside(circle), user: someJunior(plot, circle), transfer: "owner" } },
  ]),
  rotate: byAdmin(2, (_, circle, on) => [{ rotate: { on, ...inside(circle) } }]),
  halt: byAdmin(1, (plot, circle, on) => [
    { pause: { on, ...inside(circle) } },
    say(plot, circle),
    ...meanwhile(plot, "moment"),
    { resume: { on, ...inside(circle) } },
  ]),
  clash: byAdmin(4, (plot, circle, on) => {
    const rival = someAdmin(plot, circle);
    const others = plot.peers.filter((peer) => peer !== on && peer !== rival);
    const left = others.filter(() => plot.dice.chance(0.5));
    const sides = [
      [on, ...left],
      [rival, ...others.filter((peer) => !left.includes(peer))],
    ];
    const elsewhere = plot.dice.chance(0.7) ? circle : someCircle(plot);
    const acts = [...changeAndSay(plot, circle, on), ...changeAndSay(plot, elsewhere, rival)];
    return [{ partition: sides }, ...acts, ...meanwhile(plot, "pause"), "heal"];
  }),
  group: { weight: 2, steps: (plot) => (plot.groups.length < 3 ? foundGroup(plot) : []) },
  direct: {
    weight: 1,
    steps(plot) {
      const { on, network } = someMember(plot);
      const user = plot.dice.pick(plot.networks.get(network) ?? [on]);
      return [{ direct: { on, network, user, fails } }, say(plot, { network, group: `@${user}`, peers: [on] })];
    },
  },
  linkDevice: { weight: 3, steps: linkDevice },
  recover: {
    weight: 3,
    steps(plot) {
      const { network, of, link } = plot.dice.pick(plot.recoveryCodes);
      return addTwin(plot, network, of, link);
    },
  },
  unlink: {
    weight: 4,
    steps(plot) {
      if (plot.twins.length === 0) return [];
      const { network, older, younger } = plot.dice.pick(plot.twins);
      const [on = older, device = younger] = plot.dice.shuffled([older, younger]);
      const back: Step[] = plot.dice.chance(0.5) ? [{ unlink: { on: device, network, device: on, fails } }] : [];
      return [{ unlink: { on, network, device, fails } }, ...back, say(plot, someCircle(plot), on)];
    },
  },
  /** One use, and perhaps more joiners than that, an approval to wait for, or a revocation that races them. */
  narrowInvite: {
    weight: 4,
    steps(plot) {
      const { dice } = plot;
      const [network, peers] = dice.pick([...plot.networks]);
      const [on, link] = [someAdmin(plot, { network, peers }), plot.label("link")];
      const joiners = dice.shuffled(outsidersOf(plot, network)).slice(0, 2);
      if (joiners.length === 0) return [];
      peers.push(...joiners);
      return [
        { invite: { on, network, as: link, approve: dice.chance(0.5), fails } },
        ...meanwhile(plot, "moment", dice.pick(["moment", "split"])),
        ...joiners.map((joiner): Step => ({ join: { on: joiner, link, fails } })),
        ...(dice.chance(0.3) ? [{ revoke: { on, link, fails } } as const] : []),
        ...meanwhile(plot, "pause"),
        { approve: { on, network, user: dice.pick(joiners), fails } },
      ];
    },
  },
  leave: {
    weight: 2,
    steps(plot) {
      const circle = someCircle(plot);
      const on = someJunior(plot, circle);
      return [say(plot, circle, on), { leave: { on, ...inside(circle) } }];
    },
  },
  /** Frees a peer to be invited again, as a new user or as somebody's device. */
  expel: {
    weight: 2,
    steps(plot) {
      const [network, peers] = plot.dice.pick([...plot.networks]);
      const [on, user] = [someAdmin(plot, { network, peers }), someJunior(plot, { network, peers })];
      if (peers.indexOf(user) < 1) return [];
      peers.splice(peers.indexOf(user), 1);
      return [{ remove: { on, network, user, fails } }, say(plot, someCircle(plot), on), ...meanwhile(plot, "pause")];
    },
  },
};
