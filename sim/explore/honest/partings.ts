/** The episodes in which somebody goes, is put out, or loses a role. */
import type { MemberView } from "../../../src/peer/views.ts";
import type { Step } from "../../steps/table.ts";
import { A_WHILE, daysPass, lastWords, moment, othersDoze, say } from "./daily.ts";
import { type Episode, has, isDirect, isMain, juniorsOf, type Place, type Steps, type Story } from "./story.ts";

/** A story goes on only while the network has somebody to talk to. */
const canSpareOne = (place: Place): boolean => !isMain(place) || place.others.length > 1;

const placeOfUser = (story: Story, user: MemberView, { view }: Place) =>
  story.somePlace((place) => place.me.id === user.id && place.view.id === view.id);

function takeRight(story: Story, place: Place, target: MemberView, removalChance = 0.6): Step {
  const fields = { ...place.at, user: story.nameOf(target.id), catch_up: !story.dice.chance(0.15) };
  if (story.dice.chance(removalChance) && canSpareOne(place)) return { remove: fields };
  if (has(target, "admin")) return { role: { ...fields, revoke: "admin" } };
  return { role: { ...fields, [has(target, "muted") ? "revoke" : "grant"]: "muted" } };
}

function* leave(story: Story, place: Place): Steps {
  yield* lastWords(story, place.at.on, place);
  yield { leave: { ...place.at, catch_up: true } };
  yield* moment(story);
}

export function* promote(story: Story, suits: (place: Place) => boolean = () => true): Steps {
  const place = story.somePlace((each) => has(each.me, "owner") && each.others.length > 0 && suits(each));
  const user = place && story.any(place.others.filter((other) => !has(other, "admin")));
  if (place && user) yield { role: { ...place.at, user: story.nameOf(user.id), grant: "admin" } };
}

export const PARTING_EPISODES: Record<string, Episode> = {
  promote: { weight: 1, steps: promote },
  leave: {
    weight: 5,
    *steps(story) {
      const place = story.somePlace(canSpareOne);
      if (!place) return;
      yield* othersDoze(story, place.at.on);
      yield* leave(story, place);
    },
  },
  putOut: {
    weight: 6,
    *steps(story) {
      const place = story.somePlace((each) => juniorsOf(each).length > 0);
      if (!place) return;
      const target = story.dice.pick(juniorsOf(place));
      const theirs = placeOfUser(story, target, place);
      yield* othersDoze(story, place.at.on, theirs?.at.on ?? "");
      if (theirs) yield* lastWords(story, theirs.at.on, theirs);
      if (story.dice.chance(0.2)) yield* daysPass(story);
      yield takeRight(story, place, target);
      yield* say(story, place);
      yield* moment(story);
    },
  },
  /** An admin puts somebody out. One who can put that admin out, here or in `main`, does so without having heard. */
  crossed: {
    weight: 10,
    *steps(story) {
      const places = story.places();
      const pairs = places
        .filter((first) => juniorsOf(first).length > 0)
        .flatMap((first) =>
          places
            .filter((second) => isMain(second) || second.view.id === first.view.id)
            .flatMap((second) => juniorsOf(second).map((admin) => ({ first, second, admin })))
            .filter(({ admin }) => admin.id === first.me.id),
        );
      // Only a removal in `main` is overturned outright. One in a group is mostly spared.
      const pair = story.any(pairs.flatMap((each) => (isMain(each.first) ? [each, each, each] : [each])));
      if (!pair) return;
      const { first, second, admin } = pair;
      const all = story.simulation.world.devices.map(({ name }) => name);
      const far = all.filter((name) => name === second.at.on || (name !== first.at.on && story.dice.chance(0.2)));
      yield { partition: [all.filter((name) => !far.includes(name)), far] };
      yield takeRight(story, first, story.dice.pick(juniorsOf(first)), 0.9);
      yield* say(story, first);
      yield A_WHILE;
      const isHealedFirst = story.dice.chance(0.3);
      if (isHealedFirst) yield "heal";
      yield takeRight(story, second, admin);
      yield* say(story, second);
      if (!isHealedFirst) yield "heal";
      yield A_WHILE;
    },
  },
  handOver: {
    weight: 4,
    *steps(story) {
      const place = story.somePlace((each) => has(each.me, "owner") && each.others.length > 0 && canSpareOne(each));
      if (!place) return;
      const heir = story.dice.pick(place.others);
      const fields = { ...place.at, user: story.nameOf(heir.id) };
      yield* othersDoze(story, place.at.on);
      if (!has(heir, "admin")) yield { role: { ...fields, grant: "admin" } };
      yield { role: { ...fields, transfer: "owner", catch_up: true } };
      if (story.dice.chance(0.6)) return yield* leave(story, place);
      yield* lastWords(story, place.at.on, place);
      yield A_WHILE;
      const theirs = placeOfUser(story, heir, place);
      if (theirs && has(theirs.me, "owner")) yield takeRight(story, theirs, place.me);
    },
  },
  /** A group takes in a member of the network, who may have been in it before. */
  add: {
    weight: 2,
    *steps(story) {
      const place = story.somePlace((each) => has(each.me, "admin") && !isMain(each) && !isDirect(each));
      const inside = place ? [place.me, ...place.others].map(({ id }) => id) : [];
      const user = story.any(place?.holding.peer.members.list().members.filter(({ id }) => !inside.includes(id)) ?? []);
      if (!place || !user) return;
      yield { add: { ...place.at, user: story.nameOf(user.id) } };
      yield* say(story, place);
    },
  },
};
