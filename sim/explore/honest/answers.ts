/** What people do when their device asks them something. */
import type { GroupId } from "../../../src/wire/ids.ts";
import { RULES } from "../../../src/wire/rules.ts";
import type { Holding } from "../../holding.ts";
import { replicaOf } from "../../replica.ts";
import { moment } from "./daily.ts";
import { type Episode, has, isMain, type Place, type Steps, type Story } from "./story.ts";

const placeIn = (story: Story, { name }: Holding, group: string): Place | undefined =>
  story.somePlace(({ at, view }) => at.on === name && view.id === group);

/** An admin lets the target of an overturned removal stay, or removes it again. */
function* answerHold(story: Story): Steps {
  const asked = story.awake.flatMap((holding) => holding.peer.holds.list().holds.map((hold) => ({ holding, hold })));
  const { holding, hold } = story.any(asked.filter(({ hold }) => hold.may_release && !hold.device)) ?? {};
  const at = holding && hold && placeIn(story, holding, hold.group)?.at;
  if (!at || !hold) return;
  const [user, by] = [story.nameOf(hold.user.user), story.nameOf(hold.by.user)];
  yield story.dice.pick([
    { remove: { ...at, user, catch_up: true } },
    { release: { ...at, user } },
    { release: { ...at, by } },
  ]);
}

function* acceptLate(story: Story): Steps {
  const shown = story.awake.flatMap((holding) => holding.peer.late.list().late.map((late) => ({ holding, late })));
  const { holding, late } = story.any(shown.filter(({ late }) => late.may_accept)) ?? {};
  const at = holding && late && placeIn(story, holding, late.group)?.at;
  if (at && late) yield { accept: { ...at, user: story.nameOf(late.author.user), changes: story.dice.chance(0.7) } };
}

/** A claim needs the newest rules, which the heir of `main` may move to as an admin may. */
function* claim(story: Story): Steps {
  const place = story.somePlace(isHeir);
  if (place && isMain(place) && place.holding.status.rules < RULES)
    yield { rules: { on: place.at.on, fails: "maybe" } };
  else if (place?.holding.status.rules === RULES) yield { claim: place.at };
}

const isHeir = ({ holding, view, me }: Place): boolean =>
  replicaOf(holding.peer).projection.membership.departures.heirOf(view.id as GroupId) === me.id;

function* moveRules(story: Story): Steps {
  const place = story.somePlace((each) => isMain(each) && has(each.me, "admin") && each.holding.status.rules < RULES);
  if (place) yield { rules: { on: place.at.on, fails: "maybe" } };
}

/** Most questions are answered, and some are left open. */
export function* answer(story: Story): Steps {
  for (const each of [moveRules, answerHold, acceptLate, claim]) if (story.dice.chance(0.7)) yield* each(story);
}

export const ANSWERING_EPISODES: Record<string, Episode> = {
  answer: {
    weight: 8,
    *steps(story) {
      let hasAnswered = false;
      for (const step of answer(story)) {
        hasAnswered = true;
        yield step;
      }
      if (hasAnswered) yield* moment(story);
    },
  },
};
