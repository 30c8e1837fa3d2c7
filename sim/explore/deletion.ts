/** The moves of `explore` that edit, delete, expire and purge. */
import type { Step } from "../steps/table.ts";
import { meanwhile } from "./moves.ts";
import { fails, inside, type Move, outsidersOf, type Plot, someAdmin, someCircle, someMember } from "./plot.ts";

/** Writes a message that later moves can aim at. */
function post(plot: Plot, extra: { ttl?: string } = {}): Step[] {
  const circle = someCircle(plot);
  const [on, event] = [plot.dice.pick(circle.peers), plot.label("event")];
  plot.posts.push({ circle, on, event });
  return [{ send: { on, ...inside(circle), text: plot.label("Message"), as: event, ...extra } }];
}

/** Acts on a recent message, and writes one first if there is none. */
function aimed(plot: Plot, act: (post: Plot["posts"][number]) => Step[]): Step[] {
  const first = plot.posts.length === 0 || plot.dice.chance(0.4) ? [...post(plot), ...meanwhile(plot, "moment")] : [];
  return [...first, ...act(plot.dice.pick(plot.posts.slice(-4)))];
}

function erase(plot: Plot): Step[] {
  return aimed(plot, ({ circle, on, event }) => {
    const [network, by] = [circle.network, plot.dice.chance(0.7) ? on : someAdmin(plot, circle)];
    const purge = plot.dice.chance(0.3) ? [{ purge: { on: by, network, fails } } as const] : [];
    return [{ delete: { on: by, network, event, fails } }, ...purge];
  });
}

export const DELETION_MOVES: Record<string, Move> = {
  post: { weight: 8, steps: (plot) => post(plot) },
  fleeting: { weight: 6, steps: (plot) => post(plot, { ttl: plot.dice.pick(["5s", "3m", "1h", "30h", "7d"]) }) },
  edit: {
    weight: 5,
    steps: (plot) =>
      aimed(plot, ({ circle: { network }, on, event }) => [
        { edit: { on, network, event, text: plot.label("Edit"), fails } },
      ]),
  },
  delete: { weight: 10, steps: erase },
  purge: { weight: 6, steps: (plot) => [{ purge: { ...someMember(plot), fails } }] },
  rivalDeletes: {
    weight: 3,
    steps: (plot) => [...meanwhile(plot, "split"), ...erase(plot), ...erase(plot), ...meanwhile(plot, "send", "pause")],
  },
  grace: {
    weight: 2,
    steps: ({ dice, peers }) => [{ grace: { on: dice.pick(peers), period: dice.pick(["0s", "10s", "2m", "1h"]) } }],
  },
  nextDay: { weight: 2, steps: (plot) => [{ jump: "25h" }, ...meanwhile(plot, "pause")] },
  wrongClock: { weight: 1, steps: (plot) => meanwhile(plot, "skew", "pause") },
  revive: {
    weight: 2,
    steps(plot) {
      const [{ on, network }, from] = [someMember(plot), plot.label("backup")];
      const [heir] = outsidersOf(plot, network);
      if (heir === undefined) return [];
      plot.networks.get(network)?.push(heir);
      return [{ backup: { on, as: from, fails } }, ...erase(plot), { revive: { on: heir, from, fails } }];
    },
  },
};

/** These need a peer that cheats. */
export const FALSE_DELETION_MOVES: Record<string, Move> = {
  lie: {
    weight: 5,
    steps: (plot) =>
      aimed(plot, ({ circle: { network, peers }, event }) => {
        const [on, as] = [plot.dice.pick(peers), plot.dice.pick(["delete", "retire", "rekey"] as const)];
        return [{ falsify: { on, network, event, as, fails } }, { wait: "4s" }];
      }),
  },
  lateDelete: {
    weight: 3,
    steps: (plot) =>
      aimed(plot, ({ circle, on, event }) => {
        const at = plot.label("copy");
        return [
          { snapshot: { on, as: at } },
          { remove: { on: someAdmin(plot, circle), ...inside(circle), user: on } },
          ...meanwhile(plot, plot.dice.pick(["moment", "pause"])),
          { backdate: { at, via: plot.dice.pick(plot.peers), delete: { on, network: circle.network, event, fails } } },
          { wait: "4s" },
        ];
      }),
  },
};
