/** The moves of `explore` that write, join and cause faults. One more move is one more entry. */
import { required } from "../../src/errors.ts";
import type { Step } from "../steps/table.ts";
import { bringIn, fails, found, type Move, type Plot, someMember } from "./plot.ts";

function takeDown(plot: Plot): string {
  const peer = plot.dice.pick(plot.peers);
  plot.down.add(peer);
  return peer;
}

/** The steps of some moves, for a fault that needs something to happen while it lasts. */
export const meanwhile = (plot: Plot, ...moves: string[]): Step[] =>
  moves.flatMap((name) => required(MOVES[name], `the move ${name}`).steps(plot));

export const MOVES: Record<string, Move> = {
  send: {
    weight: 12,
    steps(plot) {
      const many = plot.dice.chance(0.15) ? { count: plot.dice.pick([3, 20, 150]) } : {};
      return [{ send: { ...someMember(plot), text: plot.label("Message"), ...many, fails } }];
    },
  },
  join: { weight: 6, steps: bringIn },
  found: { weight: 1, steps: (plot) => (plot.networks.size < 2 ? found(plot, plot.dice.pick(plot.peers)) : []) },
  moment: { weight: 10, steps: ({ dice }) => [{ wait: `${dice.between(1, 400)}ms` }] },
  pause: { weight: 6, steps: ({ dice }) => [{ wait: `${dice.between(1, 20)}s` }] },
  settle: { weight: 1, steps: () => ["settle"] },
  jump: { weight: 1, steps: ({ dice }) => [{ jump: dice.pick(["6m", "2h", "2d", "40d", "400d"]) }] },
  split: {
    weight: 3,
    steps({ dice, peers, mailboxes }) {
      const order = dice.shuffled([...peers, ...mailboxes]);
      const cut = dice.between(1, order.length - 1);
      // With an overlap, one peer is the only way between the sides.
      return [{ partition: [order.slice(0, cut + dice.between(0, 1)), order.slice(cut)] }];
    },
  },
  heal: { weight: 2, steps: () => ["heal"] },
  links: {
    weight: 2,
    steps: ({ dice }) => [
      {
        links: dice.pick([
          { loss: dice.pick([0, 0.05, 0.2, 0.5]) },
          { duplicate: dice.pick([0.1, 0.5]), reorder: dice.pick([0.1, 0.5]) },
          { latency: dice.pick(["1ms", "150ms", "900ms"]), jitter: dice.pick(["0ms", "200ms"]) },
          { bandwidth: dice.pick([8000, 100_000]) },
        ]),
      },
    ],
  },
  disconnect: { weight: 2, steps: ({ dice, peers }) => [{ disconnect: dice.pick(peers) }] },
  stop: { weight: 1, steps: (plot) => [{ stop: takeDown(plot) }] },
  crash: { weight: 1, steps: (plot) => [{ crash: takeDown(plot) }] },
  sleep: { weight: 1, steps: (plot) => [{ sleep: takeDown(plot) }] },
  crashLater: {
    weight: 3,
    steps({ dice, peers }) {
      const restart = dice.pick(["10ms", "2s"]);
      return [{ crash: { on: dice.pick(peers), after: dice.between(1, 5), restart, times: dice.between(1, 3) } }];
    },
  },
  start: {
    weight: 5,
    steps({ dice, down }) {
      if (down.size === 0) return [];
      const peer = dice.pick([...down]);
      down.delete(peer);
      return [{ start: peer }];
    },
  },
  fullDisk: {
    weight: 2,
    steps(plot) {
      const on = plot.dice.pick(plot.peers);
      const steps = meanwhile(plot, "join", "send", plot.dice.pick(["moment", "pause", "pause", "settle"]));
      return [{ disk: { on, full: true } }, ...steps, { disk: { on, full: false } }];
    },
  },
  skew: {
    weight: 1,
    steps: ({ dice, peers }) => [
      { skew: { on: dice.pick(peers), by: `${dice.pick(["", "-"])}${dice.pick(["5s", "3h", "9d", "800d"])}` } },
    ],
  },
  snapshot: {
    weight: 2,
    steps(plot) {
      const [on, from] = [plot.dice.pick(plot.peers), plot.label("copy")];
      plot.snapshots.push({ on, from });
      return [{ snapshot: { on, as: from } }];
    },
  },
  rollBack: {
    weight: 1,
    steps(plot) {
      const [{ on }, from] = [someMember(plot), plot.label("copy")];
      const steps = meanwhile(plot, plot.dice.pick(["jump", "join", "send"]), "pause", "send", "moment");
      plot.down.delete(on);
      return [{ snapshot: { on, as: from } }, ...steps, { restore: { on, from } }];
    },
  },
  restore: {
    weight: 2,
    steps({ dice, snapshots, down }) {
      if (snapshots.length === 0) return [];
      const restore = dice.pick(snapshots);
      down.delete(restore.on);
      return [{ restore }];
    },
  },
};
