/** The moves of `explore` that answer what departures leave behind, and that abuse the list which comes with one. */
import type { Step } from "../steps/table.ts";
import { promote, say } from "./membership.ts";
import { fails, inside, type Move, someAdmin, someCircle, someJunior } from "./plot.ts";

/** Long enough for what a cheat sends to leave. */
const SENT: Step = { wait: "4s" };

export const ANSWERING_MOVES: Record<string, Move> = {
  accept: {
    weight: 2,
    steps({ dice, removals, networks }) {
      if (removals.length === 0) return [];
      const { network, user } = dice.pick(removals);
      const on = dice.pick(networks.get(network) ?? [user]);
      return [{ accept: { on, network, user, changes: dice.chance(0.5), fails } }];
    },
  },
  release: {
    weight: 2,
    steps(plot) {
      const circle = someCircle(plot);
      return [{ release: { on: someAdmin(plot, circle), ...inside(circle), by: someAdmin(plot, circle) } }];
    },
  },
  claim: {
    weight: 1,
    steps(plot) {
      const circle = someCircle(plot);
      const [founder = "", ...others] = circle.peers;
      const claims = others.map((on): Step => ({ claim: { on, ...inside(circle) } }));
      return [{ leave: { on: founder, ...inside(circle) } }, SENT, ...claims];
    },
  },
};

export const FALSE_DEPARTURE_MOVES: Record<string, Move> = {
  /** The cheat's own list names a message, or an addition to a group, that it shows only later. */
  withhold: {
    weight: 3,
    steps(plot) {
      const circle = someCircle(plot);
      const [on, kept] = [someJunior(plot, circle), plot.label("secret")];
      const isAdding = circle.group !== undefined && plot.dice.chance(0.5);
      const deed = isAdding ? { add: plot.dice.pick(plot.peers) } : { text: plot.label("Message") };
      const from = circle.group !== undefined && plot.dice.chance(0.5) ? { from: circle.group } : {};
      return [
        ...(isAdding ? [...promote(plot, circle, on), SENT] : []),
        { withhold: { on, ...inside(circle), ...deed, ...from, as: kept } },
        SENT,
        say(plot, circle),
        SENT,
        { reveal: { on, network: circle.network, kept, via: plot.dice.pick(plot.peers), fails } },
        SENT,
      ];
    },
  },
  /** One who is put out of a group backdates a message there, and has its list name that by leaving the network. */
  bless: {
    weight: 3,
    steps(plot) {
      if (plot.groups.length === 0) return [];
      const circle = plot.dice.pick(plot.groups);
      const [on, at] = [someJunior(plot, circle), plot.label("copy")];
      return [
        { snapshot: { on, as: at } },
        { remove: { on: someAdmin(plot, circle), ...inside(circle), user: on } },
        SENT,
        { backdate: { at, ...say(plot, circle, on) } },
        SENT,
        { leave: { on, network: circle.network, fails } },
      ];
    },
  },
};
