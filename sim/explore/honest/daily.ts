/** The episodes of every day: writing, sleeping and being apart. Other episodes are made of these too. */
import { CHUNK_BYTES } from "../../../src/limits.ts";
import { type Episode, has, isMain, type Place, type Steps, type Story } from "./story.ts";

const fails = "maybe";

/** Long enough for all who reach each other to get level. */
export const A_WHILE = { wait: "4s" } as const;

/** Lets what was just written reach nobody, some or all. */
export function* moment({ dice }: Story): Steps {
  if (dice.chance(0.6)) yield { wait: dice.pick(["30ms", "300ms", A_WHILE.wait]) };
}

export function* say(story: Story, { at, view, me }: Place): Steps {
  if (has(me, "muted")) return;
  const event = story.label("event");
  story.posts.push({ on: at.on, group: view.id, event, isFile: false });
  yield { send: { ...at, text: story.label("Message"), as: event } };
}

/** Writes a message, a file or a slot, or edits or deletes something of its own. */
function* write(story: Story, place: Place): Steps {
  const { dice, posts } = story;
  const { at, view, me } = place;
  const post = story.any(posts.filter(({ on, group }) => on === at.on && group === view.id));
  const kind = has(me, "muted") ? "delete" : dice.pick(["send", "send", "edit", "delete", "delete", "file", "slot"]);
  if (kind === "delete" && post) {
    posts.splice(posts.indexOf(post), 1);
    yield { delete: { on: at.on, event: post.event, fails } };
  } else if (kind === "edit" && post && !post.isFile) {
    yield { edit: { on: at.on, event: post.event, text: story.label("Edit"), fails } };
  } else if (kind === "file") {
    const name = story.label("File");
    posts.push({ on: at.on, group: view.id, event: name, isFile: true });
    yield { upload: { ...at, name, ...(dice.chance(0.2) && { size: 2 * CHUNK_BYTES + 1 }) } };
  } else if (kind === "slot") {
    const value = dice.chance(0.85) ? { value: story.label("Value") } : {};
    yield { slot: { ...at, key: "mood", ...value, ...(dice.chance(0.4) && { own: true }) } };
  } else yield* say(story, place);
}

/** What a device writes just before it goes or is put out: in this group, or with `main` in any of its groups. */
export function* lastWords(story: Story, on: string, where?: Place): Steps {
  for (let left = story.dice.between(1, 3); left > 0; left--) {
    const place = story.somePlace(
      ({ at, view }) => at.on === on && (!where || isMain(where) || view.id === where.view.id),
    );
    if (place) yield* write(story, place);
  }
  yield* moment(story);
}

/** Some of the others go to sleep or switch off. They stay away until an episode wakes them. */
export function* othersDoze(story: Story, ...busy: string[]): Steps {
  for (const { name } of story.awake) {
    if (!busy.includes(name) && story.dice.chance(0.4)) yield story.dice.chance(0.6) ? { sleep: name } : { stop: name };
  }
}

export function* daysPass({ dice }: Story): Steps {
  yield { jump: dice.pick(["3h", "2d", "7d", "20d"]) };
}

export function* wakeUp(story: Story): Steps {
  const waking = story.away.filter(() => story.dice.chance(0.75));
  if (waking.length === 0) return;
  if (story.dice.chance(0.3)) yield* daysPass(story);
  yield { start: waking };
  yield* moment(story);
}

export function* foundGroup(story: Story): Steps {
  const place = story.somePlace(isMain);
  if (!place) return;
  const members = place.others.filter(() => story.dice.chance(0.7)).map((member) => story.nameOf(member.id));
  const [name, history] = [story.label("Group"), story.dice.pick(["full", "full", "none"] as const)];
  yield { group: { on: place.at.on, name, members, history, fails } };
}

export const DAILY_EPISODES: Record<string, Episode> = {
  chat: {
    weight: 3,
    *steps(story) {
      const place = story.somePlace();
      if (place) yield* lastWords(story, place.at.on);
    },
  },
  group: { weight: 1, steps: foundGroup },
  direct: {
    weight: 2,
    *steps(story) {
      const place = story.somePlace(isMain);
      const other = place && story.any(place.others);
      if (!place || !other) return;
      const { on } = place.at;
      yield* othersDoze(story, on);
      yield { direct: { on, user: story.nameOf(other.id), fails } };
      const direct = story.somePlace(({ at }) => at.on === on && at.group === `@${other.label}`);
      if (direct) yield* lastWords(story, on, direct);
    },
  },
  download: {
    weight: 1,
    *steps(story) {
      const file = story.any(story.posts.filter(({ isFile }) => isFile));
      const id = file && story.simulation.ledger.events.get(file.event)?.[0];
      const reader = story.any(story.awake.filter(({ events }) => events.some((event) => event.id === id)));
      if (file && reader) yield { download: { on: reader.name, file: file.event, fails } };
    },
  },
  purge: {
    weight: 1,
    *steps(story) {
      const place = story.somePlace();
      if (!place) return;
      yield* lastWords(story, place.at.on);
      yield { purge: { on: place.at.on, fails } };
    },
  },
  onTheTrain: {
    weight: 2,
    *steps(story) {
      const place = story.somePlace();
      if (!place) return;
      const { on } = place.at;
      yield { partition: [story.simulation.world.devices.map(({ name }) => name).filter((name) => name !== on)] };
      yield* lastWords(story, on);
      yield { sleep: on };
      yield "heal";
    },
  },
  /** One device at a time is awake, so all goes through the mailbox. */
  inTurns: {
    weight: 3,
    *steps(story) {
      if (story.mailboxes.length === 0) return;
      const names = story.dice.shuffled(story.awake.map(({ name }) => name));
      if (names.length > 0) yield { sleep: names };
      for (const on of names.slice(0, 2)) {
        yield { start: on };
        yield* lastWords(story, on);
        yield A_WHILE;
        yield { sleep: on };
      }
    },
  },
};
