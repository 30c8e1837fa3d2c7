/** Steps that write what users read. */
import { z } from "zod";
import { required } from "../../src/errors.ts";
import { EVENTS_PER_CALL_MAX } from "../../src/limits.ts";
import { slicesOf } from "../../src/lists.ts";
import { MARKER_TAG, type Write } from "../ledger.ts";
import { SCENARIO_SEND_COUNT_MAX } from "../limits.ts";
import { duration } from "../scenario/duration.ts";
import { text } from "../scenario/fields.ts";
import { Crash } from "../world/crash.ts";
import type { Actor } from "./actor.ts";
import { defineAction } from "./define.ts";

const send = defineAction({
  about: "Writes a message.",
  fields: (names) => ({
    text,
    group: names.group.optional(),
    count: z.int().min(1).max(SCENARIO_SEND_COUNT_MAX).optional().describe("Writes `TEXT 1` to `TEXT n`."),
    as: names.fresh("event").optional().describe("The name by which later steps edit or delete what it wrote."),
    ttl: duration.optional().describe("How long until it expires."),
  }),
  run(actor, { text, group, count, as, ttl }) {
    const texts = count === undefined ? [text] : Array.from({ length: count }, (_, index) => `${text} ${index + 1}`);
    const ids = slicesOf(texts, EVENTS_PER_CALL_MAX).flatMap((slice) =>
      writeMessages(actor, actor.group(group), slice, ttl),
    );
    if (as !== undefined) actor.ledger.events.set(as, ids);
  },
});

export function writeMessages(actor: Actor, group: string, texts: string[], ttlMs: number | undefined): string[] {
  const { ledger, holding } = actor;
  const write = describeWrite(actor, group);
  ledger.secrets.push(...texts.map((value) => ({ field: "text", value })));
  try {
    const events = texts.map((text) => ({ type: "message", data: { text }, group, tags: [MARKER_TAG], ttl_ms: ttlMs }));
    const { ids } = holding.peer.events.write({ events });
    for (const [index, text] of texts.entries()) ledger.acknowledge(required(ids[index], "an event's id"), text, write);
    if (ttlMs) for (const id of ids) ledger.expiries.set(id, actor.device.clock.wallMs() + ttlMs);
    return ids;
  } catch (error) {
    if (error instanceof Crash) ledger.interrupt(texts, write);
    throw error;
  }
}

/** Notes whom the writer takes to be in and out of the group, as it is about to write. */
export function describeWrite({ ledger, holding }: Actor, group: string): Write {
  const { peer, status, name } = holding;
  const idsOf = (scope: string, all: boolean) =>
    peer.members
      .list({ group: scope, all })
      .members.filter(({ state }) => state !== "PENDING")
      .map(({ id }) => id);
  const outOf = (scope: string) => {
    const current = new Set(idsOf(scope, false));
    return idsOf(scope, true).filter((id) => !current.has(id));
  };
  const known = holding.groups.find(({ id }) => id === group);
  const members = known && status.state === "ready" ? idsOf(group, false) : [];
  const removedUsers = members.length > 0 ? [...new Set([status.id, group])].flatMap(outOf) : [];
  const removedDevices = members
    .filter((user) => ledger.usersWithRemovedDevices.has(user))
    .flatMap((user) => peer.devices.list(user).devices.filter(({ removed }) => removed));
  return {
    order: ledger.nextOrder(),
    device: name,
    peer: status.me.peer,
    network: status.id,
    group,
    audience: new Set(known?.history === "none" ? members : []),
    shutOut: new Set([...removedUsers, ...removedDevices.map(({ id }) => id)]),
  };
}

export const contentSteps = { send };
