/** The moves of `explore` in which a peer cheats. */
import type { Step } from "../steps/table.ts";
import { promote, say, someChange } from "./membership.ts";
import { meanwhile } from "./moves.ts";
import { type Circle, fails, inside, type Move, type Plot, someAdmin, someCircle, someJunior } from "./plot.ts";

/** Who cheats, where, and on which copy of its folder. */
interface Cheat {
  circle: Circle;
  on: string;
  at?: string;
}

/** Directly or by an accomplice, and to all or to one. */
function someRoute({ dice, peers }: Plot): { via?: string; to?: string } {
  return { ...(dice.chance(0.5) && { via: dice.pick(peers) }), ...(dice.chance(0.3) && { to: dice.pick(peers) }) };
}

const howOf = (plot: Plot, { at }: Cheat) => ({ ...(at && { at }), ...someRoute(plot) });

type Trick = (plot: Plot, cheat: Cheat) => Step[];

const message: Trick = (plot, cheat) => [{ backdate: { ...howOf(plot, cheat), ...say(plot, cheat.circle, cheat.on) } }];

const change: Trick = (plot, cheat) => [
  { backdate: { ...howOf(plot, cheat), ...someChange(plot, cheat.circle, cheat.on) } },
];

const fork: Trick = (plot, cheat) => [...change(plot, cheat), ...change(plot, cheat)];

const plant: Trick = (plot, cheat) => [
  { backdate: { ...howOf(plot, cheat), rotate: { on: cheat.on, ...inside(cheat.circle) } } },
];

const strike: Trick = (plot, cheat) => {
  const [{ on, circle }, twins] = [cheat, plot.twins.flatMap(({ older, younger }) => [older, younger])];
  const device = plot.dice.pick([on, ...twins]);
  return [{ backdate: { ...howOf(plot, cheat), unlink: { on, network: circle.network, device, fails } } }];
};

/** Makes a link at old heads, and has a peer, perhaps the cheat itself, join by it. */
const sneakIn: Trick = (plot, cheat) => {
  const [{ on, circle }, link] = [cheat, plot.label("link")];
  const invite = { on, network: circle.network, as: link, device: plot.dice.chance(0.5), fails } as const;
  const joiner = plot.dice.pick([on, ...plot.peers]);
  return [{ backdate: { ...howOf(plot, cheat), invite } }, { join: { on: joiner, link, fails } }];
};

const forge: Trick = (plot, cheat) => {
  const { on, circle } = cheat;
  const lie = { as: someAdmin(plot, circle), text: plot.label("Forgery"), remove: someJunior(plot, circle) };
  return [{ forge: { on, ...inside(circle), ...lie, ...howOf(plot, cheat) } }];
};

const reannounce: Trick = (plot, cheat) => [
  { reannounce: { on: cheat.on, ...inside(cheat.circle), ...howOf(plot, cheat) } },
];

const pry: Trick = (plot, cheat) => [
  { pry: { on: cheat.on, network: cheat.circle.network, ...howOf(plot, cheat), fails } },
];

const replay: Trick = (plot, { on, circle }) => [
  { replay: { on, network: circle.network, ...someRoute(plot), fails } },
];

const TRICKS = [message, message, change, change, fork, plant, strike, sneakIn, forge, reannounce, pry, replay];

/** What a cheat sends takes up to three seconds to leave. What is written next shows whether a bad key was taken up. */
function play(plot: Plot, cheat: Cheat): Step[] {
  const tricks = Array.from({ length: plot.dice.between(1, 2) }, () => plot.dice.pick(TRICKS)(plot, cheat));
  return [...tricks.flat(), { wait: `${plot.dice.between(1, 8)}s` }, say(plot, cheat.circle)];
}

export const DISHONEST_MOVES: Record<string, Move> = {
  cheat: {
    weight: 8,
    steps(plot) {
      const circle = someCircle(plot);
      const on = plot.dice.chance(0.5) ? someAdmin(plot, circle) : plot.dice.pick(circle.peers);
      const copies = plot.snapshots.filter((copy) => copy.on === on).map(({ from }) => from);
      const at = copies.length > 0 && plot.dice.chance(0.7) ? plot.dice.pick(copies) : undefined;
      return play(plot, { circle, on, at });
    },
  },
  /** A peer keeps a copy of its folder, is removed from the circle or from `main`, and goes back to the copy. */
  revenge: {
    weight: 6,
    steps(plot) {
      const circle = someCircle(plot);
      const [on, at] = [someJunior(plot, circle), plot.label("copy")];
      const main = { network: circle.network, peers: plot.networks.get(circle.network) ?? [] };
      const scope = plot.dice.pick([circle, main]);
      plot.snapshots.push({ on, from: at });
      return [
        ...(plot.dice.chance(0.6) ? [...promote(plot, circle, on), { wait: "3s" }] : []),
        { snapshot: { on, as: at } },
        ...meanwhile(plot, plot.dice.pick(["split", "heal", "heal"])),
        { remove: { on: someAdmin(plot, scope), ...inside(scope), user: on } },
        ...meanwhile(plot, plot.dice.pick(["moment", "pause"])),
        ...play(plot, { circle, on, at }),
      ];
    },
  },
};
