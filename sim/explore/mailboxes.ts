/** The moves of `explore` that use mailboxes, and befall them. */
import type { Step } from "../steps/table.ts";
import { meanwhile } from "./moves.ts";
import { fails, type Move, type Plot, someAdmin } from "./plot.ts";

function byAnAdmin(plot: Plot, change: { add?: string; remove?: string }): Step[] {
  const [network, peers] = plot.dice.pick([...plot.networks]);
  return [{ mailbox: { on: someAdmin(plot, { network, peers }), network, ...change, fails } }];
}

const someMailbox = ({ dice, mailboxes }: Plot): string => dice.pick(mailboxes);

/** The founder of the first network adds the first mailbox, so that most moves meet one. */
export function useMailbox({ networks, mailboxes: [add] }: Plot): Step[] {
  const [network, [on] = []] = [...networks][0] ?? [];
  return on && add ? [{ mailbox: { on, network, add, fails } }, { wait: "2s" }] : [];
}

/** A fault of a mailbox, which lasts while somebody writes or joins. */
const during = (weight: number, fault: (mailbox: string, plot: Plot) => [begin: Step, end: Step]): Move => ({
  weight,
  steps(plot) {
    const [begin, end] = fault(someMailbox(plot), plot);
    return [begin, ...meanwhile(plot, plot.dice.pick(["join", "send"]), "pause", "send", "moment"), end];
  },
});

export const MAILBOX_MOVES: Record<string, Move> = {
  add: { weight: 3, steps: (plot) => byAnAdmin(plot, { add: someMailbox(plot) }) },
  remove: { weight: 1, steps: (plot) => byAnAdmin(plot, { remove: someMailbox(plot) }) },
  // No two peers reach each other, but all reach the mailboxes.
  apart: {
    weight: 5,
    steps: (plot) => [
      { partition: plot.peers.map((peer) => [peer, ...plot.mailboxes]) },
      ...meanwhile(plot, "join", "send", plot.dice.pick(["pause", "settle"])),
    ],
  },
  // One peer at a time reaches the mailboxes, and none another.
  inTurns: {
    weight: 2,
    steps: (plot) =>
      plot.dice
        .shuffled(plot.peers)
        .slice(0, 3)
        .flatMap((peer): Step[] => [{ partition: [[peer, ...plot.mailboxes]] }, ...meanwhile(plot, "send"), "settle"]),
  },
  outage: during(2, (on, { dice }) => [dice.pick<Step>([{ stop: on }, { crash: on }, { sleep: on }]), { start: on }]),
  fullDisk: during(1, (on) => [{ disk: { on, full: true } }, { disk: { on, full: false } }]),
  rollBack: during(2, (on, { label }) => {
    const from = label("copy");
    return [{ snapshot: { on, as: from } }, { restore: { on, from } }];
  }),
  snapshot: {
    weight: 1,
    steps(plot) {
      const [on, from] = [someMailbox(plot), plot.label("copy")];
      plot.snapshots.push({ on, from });
      return [{ snapshot: { on, as: from } }];
    },
  },
  crashLater: {
    weight: 2,
    steps(plot) {
      const [after, times] = [plot.dice.between(1, 5), plot.dice.between(1, 3)];
      return [{ crash: { on: someMailbox(plot), after, restart: "2s", times } }];
    },
  },
  skew: {
    weight: 1,
    steps: (plot) => [{ skew: { on: someMailbox(plot), by: plot.dice.pick(["3h", "9d", "-9d", "800d"]) } }],
  },
};
