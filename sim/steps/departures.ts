/** Steps that answer what a departure leaves behind, and the one that moves a network to new rules. */
import { z } from "zod";
import type { Actor } from "./actor.ts";
import { defineAction } from "./define.ts";
import { eventField, eventsNamed } from "./deletion.ts";

const userOf = (actor: Actor, peer?: string) => (peer === undefined ? undefined : actor.userOf(peer).reference);
const groupOf = (actor: Actor, name?: string) => (name === undefined ? undefined : actor.group(name));

const accept = defineAction({
  about: "Vouches for late events, so that they count for everyone.",
  fields: (names) => ({
    user: names.peer.optional().describe("Whose events."),
    event: eventField(names).optional(),
    group: names.group.optional().describe("Every group by default."),
    changes: z.boolean().optional().describe("Also late edits, deletes, names and writes to slots."),
  }),
  run(actor, { user, event, group, changes }) {
    const ids = event === undefined ? undefined : eventsNamed(actor, event);
    actor.holding.peer.late.accept({ user: userOf(actor, user), group: groupOf(actor, group), ids, changes });
  },
});

const release = defineAction({
  about: "Lets the target of an overturned removal stay, with the keys that were withheld.",
  fields: (names) => ({
    user: names.peer.optional().describe("The one to release."),
    by: names.peer.optional().describe("Releases all whom this user removed."),
    group: names.group.optional().describe("Every group by default."),
  }),
  run(actor, { user, by, group }) {
    actor.holding.peer.holds.release({
      user: userOf(actor, user),
      by: userOf(actor, by),
      group: groupOf(actor, group),
    });
  },
});

const claim = defineAction({
  about: "Takes over a group that has no admin, as its longest-standing member.",
  fields: (names) => ({ group: names.group.optional().describe("main by default.") }),
  run: (actor, { group }) => void actor.holding.peer.groups.claim(actor.group(group)),
});

const rules = defineAction({
  about: "Moves the network to the newest rules.",
  fields: () => ({ force: z.boolean().optional().describe("Also while a device is not known to have them.") }),
  run: (actor, { force }) => void actor.holding.peer.rules.move({ force }),
});

export const departureSteps = { accept, release, claim, rules };
