/** The episodes in which somebody changes devices. */
import { A_WHILE, lastWords, moment, othersDoze } from "./daily.ts";
import { type Episode, isMain, type Place, type Steps, type Story } from "./story.ts";

const fails = "maybe";

export const recoveryCodeOf = (user: string): string => `code of ${user}`;

/** An episode about a device in use and one that comes out of its box. */
const withNewDevice = (weight: number, steps: (story: Story, old: Place, fresh: string) => Steps): Episode => ({
  weight,
  *steps(story) {
    const old = story.somePlace(isMain);
    const fresh = old && story.spares.shift();
    if (!old || !fresh) return;
    yield* othersDoze(story, old.at.on);
    yield* lastWords(story, old.at.on);
    yield* steps(story, old, fresh);
  },
});

function* lose(story: Story, device: string): Steps {
  story.lost.add(device);
  yield { crash: device };
}

/** Returns whether the device got in. */
function* join(story: Story, on: string, link: string): Steps<boolean> {
  const isIn = () => story.awake.some(({ name }) => name === on);
  yield { start: on };
  yield { join: { on, link, fails } };
  for (let left = 4; left > 0 && !isIn(); left--) yield { wait: "500ms" };
  return isIn();
}

export const LAPTOP_EPISODES: Record<string, Episode> = {
  /** The old device then removes itself, or removes the new one again, or both stay. */
  link: withNewDevice(4, function* (story, { at: { on } }, fresh) {
    const link = story.label("link");
    yield { invite: { on, as: link, device: true, fails } };
    if (!(yield* join(story, fresh, link))) return;
    const device = story.dice.pick([on, on, on, fresh]);
    yield* lastWords(story, device);
    if (story.dice.chance(0.8)) yield { unlink: { on, device, catch_up: true, fails } };
    yield* moment(story);
  }),
  /** A device that has the recovery code stands above the old one, and removes it. That may be lost, or still at hand. */
  recover: withNewDevice(3, function* (story, { at: { on }, me }, fresh) {
    if (story.dice.chance(0.5)) yield* lose(story, on);
    if (!(yield* join(story, fresh, recoveryCodeOf(me.name)))) return;
    yield* moment(story);
    yield { unlink: { on: fresh, device: on, catch_up: true, fails } };
    yield* lastWords(story, fresh);
  }),
  restore: withNewDevice(3, function* (story, { at: { on } }, fresh) {
    const backup = story.label("backup");
    yield { backup: { on, as: backup, fails } };
    yield* lastWords(story, on);
    const fate = story.dice.pick(["lost", "retired", "kept"]);
    if (fate === "lost") yield* lose(story, on);
    yield { start: fresh };
    yield { revive: { on: fresh, from: backup, fails } };
    yield* lastWords(story, fresh);
    if (fate !== "retired") return;
    yield A_WHILE;
    yield { unlink: { on, device: on, catch_up: true, fails } };
  }),
};
