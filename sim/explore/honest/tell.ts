import { SIM_STORIES_PER_WORLD } from "../../limits.ts";
import { type RunOptions, type RunResult, runSteps } from "../../run.ts";
import { Dice } from "../../world/dice.ts";
import { ANSWERING_EPISODES, answer } from "./answers.ts";
import { A_WHILE, DAILY_EPISODES, foundGroup, say, wakeUp } from "./daily.ts";
import { LAPTOP_EPISODES, recoveryCodeOf } from "./laptops.ts";
import { PARTING_EPISODES, promote } from "./partings.ts";
import { isMain, type Steps, Story } from "./story.ts";

const CASTS = [
  { people: ["alice", "bob", "carol"], spares: ["laptop"], mailboxes: [] },
  { people: ["alice", "bob", "carol"], spares: ["laptop", "tablet"], mailboxes: [] },
  { people: ["alice", "bob", "carol"], spares: ["laptop"], mailboxes: ["box"] },
  { people: ["alice", "bob", "carol", "dave"], spares: ["laptop"], mailboxes: [] },
  { people: ["alice", "bob", "carol", "dave"], spares: [], mailboxes: ["box"] },
];

const DECK = [DAILY_EPISODES, PARTING_EPISODES, LAPTOP_EPISODES, ANSWERING_EPISODES]
  .flatMap((episodes) => Object.values(episodes))
  .flatMap((episode) => Array.from({ length: episode.weight }, () => episode));

/** Makes up and runs the honest story of a seed. The result holds it as a scenario. */
export function runHonestStory(seed: number, options: Omit<RunOptions, "seed"> = {}): RunResult {
  const dice = new Dice(seed, "honest");
  const { people, spares, mailboxes } = dice.pick(CASTS);
  const outline = {
    name: `honest seed ${seed}`,
    seed: seed - (seed % SIM_STORIES_PER_WORLD),
    peers: [...people, ...spares],
    ...(mailboxes.length > 0 && { mailboxes }),
  };
  return runSteps(outline, options, function* (simulation) {
    const story = new Story(simulation, dice, [...spares]);
    yield* opening(story, people);
    for (let left = dice.between(2, 4); left > 0; left--) yield* episode(story);
    yield* ending(story);
  });
}

function* opening(story: Story, people: string[]): Steps {
  const [on = "", ...joiners] = people;
  if (story.spares.length > 0) yield { stop: [...story.spares] };
  yield {
    create: { on, network: "Our network", recovery: recoveryCodeOf(on), ...(story.dice.chance(0.1) && { rules: 1 }) },
  };
  for (const add of story.mailboxes) yield { mailbox: { on, add } };
  yield { invite: { on, as: "link", uses: joiners.length } };
  for (const joiner of joiners) yield { join: { on: joiner, link: "link", recovery: recoveryCodeOf(joiner) } };
  yield A_WHILE;
  if (story.dice.chance(0.7)) yield* promote(story);
  yield* foundGroup(story);
  if (story.dice.chance(0.4)) yield* promote(story, (place) => !isMain(place));
  yield { wait: "500ms" };
  // Something old to edit and delete.
  for (const place of story.places()) if (story.dice.chance(0.4)) yield* say(story, place);
  yield { wait: "500ms" };
}

/** Draws until an episode makes sense. */
function* episode(story: Story): Steps {
  if (story.awake.length < 2 || story.dice.chance(0.5)) yield* wakeUp(story);
  for (const { steps } of story.dice.shuffled(DECK)) {
    const told = steps(story);
    const first = told.next();
    if (first.done) continue;
    yield first.value;
    return yield* told;
  }
}

/** All come back. What they write then shows whether anybody is left unheard, or reads on who should not. */
function* ending(story: Story): Steps {
  if (story.away.length > 0) yield { start: story.away };
  yield { wait: "12s" };
  yield* answer(story);
  const places = story.dice.shuffled(story.places());
  for (const place of new Map(places.map((each) => [each.view.id, each])).values()) yield* say(story, place);
  yield "settle";
}
