/** Steps that change or destroy what was written. */
import { z } from "zod";
import { SealsyncError } from "../../src/errors.ts";
import { duration } from "../scenario/duration.ts";
import { type Names, text } from "../scenario/fields.ts";
import type { Actor } from "./actor.ts";
import { defineAction, defineStep } from "./define.ts";

export const eventField = (names: Names) =>
  names.known("event").describe("The `as` of a `send`, or the `name` of an `upload`.");

/** A `send` with a `count` has given its name to several. */
export function eventsNamed({ ledger }: Actor, name: string): string[] {
  const ids = ledger.events.get(name);
  if (ids === undefined)
    throw new SealsyncError("unknown_event", `The step that was to write ${name} did not succeed.`);
  return ids;
}

/** The API does not tell the id of an edit or a delete, and a call that a crash cut short tells nothing. */
function noting({ device }: Actor, type: string, note: (id: string) => void, act: () => void): void {
  const last = device.disk.lastSeq("events");
  try {
    act();
  } finally {
    const sql = "SELECT lower(hex(id)) AS id FROM events JOIN contexts USING (context) WHERE seq > ? AND type = ?";
    for (const { id } of device.disk.sql.all<{ id: string }>(sql, last, type)) note(id);
  }
}

const edit = defineAction({
  about: "Gives a message a new text.",
  fields: (names) => ({ event: eventField(names), text }),
  run(actor, { event, text }) {
    const { ledger, holding } = actor;
    ledger.secrets.push({ field: "text", value: text });
    for (const target of eventsNamed(actor, event)) {
      const note = (id: string) => ledger.noteEdit(id, target, text);
      noting(actor, "edit", note, () => holding.peer.events.edit(target, { data: { text } }));
    }
  },
});

const erase = defineAction({
  about: "Deletes a message and its edits, for everyone.",
  fields: (names) => ({ event: eventField(names) }),
  run(actor, { event }) {
    const { ledger, holding } = actor;
    for (const target of eventsNamed(actor, event)) {
      const note = (id: string) => ledger.deletes.set(id, target);
      noting(actor, "delete", note, () => holding.peer.events.delete(target));
    }
  },
});

const purge = defineAction({
  about: "Destroys the keys of all that is deleted or has expired, without the grace period.",
  fields: () => ({}),
  run(actor) {
    actor.holding.peer.purge();
    actor.stage.purged(actor.within(actor.stage).holding);
  },
});

const grace = defineStep({
  about: "Sets how long peers keep a key before they purge it. Those that run restart.",
  fields: (names) => z.strictObject({ on: names.peers, period: duration.describe("24h at first.") }),
  run({ world }, { on, period }) {
    for (const device of on.map((peer) => world.device(peer))) {
      device.settings.purgeGraceMs = period;
      if (device.state === "running") device.restart();
    }
  },
});

export const deletionSteps = { edit, delete: erase, purge, grace };
