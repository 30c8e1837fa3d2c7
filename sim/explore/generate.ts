import type { Scenario } from "../scenario/schema.ts";
import type { Step } from "../steps/table.ts";
import { Dice } from "../world/dice.ts";
import { DELETION_MOVES, FALSE_DELETION_MOVES } from "./deletion.ts";
import { ANSWERING_MOVES, FALSE_DEPARTURE_MOVES } from "./departures.ts";
import { DISHONEST_MOVES } from "./dishonest.ts";
import { MAILBOX_MOVES, useMailbox } from "./mailboxes.ts";
import { MEMBERSHIP_MOVES, settleIn } from "./membership.ts";
import { MOVES } from "./moves.ts";
import { bringIn, found, type Move, type Plot } from "./plot.ts";

const CAST = ["alice", "bob", "carol", "dave", "erin", "frank", "grace", "heidi", "ivan", "judy", "ken", "lena"];
const USUAL_PEERS_MAX = 5;

/** The whole cast is more than a peer keeps channels to. It costs ten times as much, so it comes rarely. */
const WHOLE_CAST_CHANCE = 0.02;

/** Half of the seeds have mailboxes, whichever moves they play with. */
const MAILBOXES = [[], [], [], ["box"], ["box"], ["box", "annex"]];

/** The sets of moves that a seed plays with. Faults alone keep a share, since few peers stay in to meet them otherwise. */
const GAMES = [
  [MOVES],
  [MOVES, MEMBERSHIP_MOVES],
  [MOVES, MEMBERSHIP_MOVES, DISHONEST_MOVES],
  [MOVES, MEMBERSHIP_MOVES, DISHONEST_MOVES],
  [MOVES, DELETION_MOVES],
  [MOVES, DELETION_MOVES],
  [MOVES, MEMBERSHIP_MOVES, DELETION_MOVES],
  [MOVES, MEMBERSHIP_MOVES, DISHONEST_MOVES, DELETION_MOVES, FALSE_DELETION_MOVES],
];

/** The scenario of a seed: a network is founded, random moves follow, and then every fault ends and all must converge. */
export function generateScenario(seed: number): Scenario {
  const dice = new Dice(seed, "explore");
  const mailboxes = new Dice(seed, "mailboxes").pick(MAILBOXES);
  const game = [...dice.pick(GAMES), ...(mailboxes.length > 0 ? [MAILBOX_MOVES] : [])];
  const hasMembership = game.includes(MEMBERSHIP_MOVES);
  const usualCount = hasMembership
    ? dice.between(USUAL_PEERS_MAX, USUAL_PEERS_MAX + 1)
    : dice.between(2, USUAL_PEERS_MAX);
  const peers = CAST.slice(0, dice.chance(WHOLE_CAST_CHANCE) ? CAST.length : usualCount);
  let labels = 0;
  const label = (kind: string) => `${kind} no. ${++labels}`;
  const plot: Plot = {
    dice,
    peers,
    mailboxes,
    networks: new Map(),
    down: new Set(),
    snapshots: [],
    groups: [],
    admins: [],
    removals: [],
    twins: [],
    recoveryCodes: [],
    posts: [],
    label,
  };

  const steps: Step[] = [
    ...found(plot, dice.pick(peers)),
    ...useMailbox(plot),
    ...(hasMembership ? settleIn(plot) : bringIn(plot)),
  ];
  const deck = dealDeck(
    dice,
    game.flatMap((moves) => Object.values(moves)),
  );
  for (let left = dice.between(15, 45); left > 0; left--) steps.push(...dice.pick(deck).steps(plot));

  const goodLinks = {
    latency: "20ms",
    jitter: "5ms",
    loss: 0,
    duplicate: 0,
    reorder: 0,
    bandwidth: "unlimited",
  } as const;
  steps.push("heal", { links: goodLinks }, { start: [...peers, ...mailboxes] }, "settle");
  if (hasMembership) steps.push(...aftermath(plot, seed, game.includes(DISHONEST_MOVES)));
  // What is written after the faults shows whether they left anybody unable to write or to be heard.
  for (const [network, members] of plot.networks) {
    for (const on of members) steps.push({ send: { on, network, text: label("Afterword"), fails: "maybe" } });
  }
  for (const { network, group, peers: members } of plot.groups) {
    for (const on of members) steps.push({ send: { on, network, group, text: label("Afterword"), fails: "maybe" } });
  }
  // Every grace period ends, so that no rekey is still to come and every device can be searched.
  if (game.includes(DELETION_MOVES)) steps.push({ wait: "10s" }, { jump: "2d" }, { wait: "30s" }, { jump: "2d" });
  return {
    name: `explore seed ${seed}`,
    seed,
    peers,
    ...(mailboxes.length > 0 && { mailboxes }),
    steps: [...steps, "settle"],
  };
}

/** Up to two moves about departures. They have dice and names of their own, and so leave the rest of a story as it is. */
function aftermath(plot: Plot, seed: number, hasCheats: boolean): Step[] {
  const dice = new Dice(seed, "departures");
  let labels = 0;
  const label = (kind: string) => `Last ${kind} no. ${++labels}`;
  const deck = dealDeck(dice, Object.values({ ...ANSWERING_MOVES, ...(hasCheats && FALSE_DEPARTURE_MOVES) }));
  return Array.from({ length: dice.between(0, 2) }, () => dice.pick(deck).steps({ ...plot, dice, label })).flat();
}

/** Each seed makes some moves far likelier than usual: a fault that needs one thing three times is rare in an even mix. */
function dealDeck(dice: Dice, moves: Move[]) {
  return moves.flatMap((move) => Array.from({ length: move.weight * dice.pick([1, 1, 1, 4]) }, () => move));
}
