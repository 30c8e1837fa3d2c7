/** How an edit or a delete names an event: with all that is needed to judge it, so that the event need not be at hand. */
import { z } from "zod";
import type { Act } from "../auth/types.ts";
import type { Target } from "../store/tombstones.ts";
import { eventId, peerId, word } from "../wire/fields.ts";
import type { Event, Scene } from "./define.ts";

export const target = z.strictObject({ id: eventId, author: peerId, type: word });

type Aimed = Event<{ target: z.output<typeof target> }>;

export const targetOf = ({ payload, group }: Aimed): Target => ({ ...payload.target, group });

export function actOn({ projection }: Scene, event: Aimed, op: "U" | "D"): Act {
  const { author, type } = event.payload.target;
  return { kind: "content", type, op, own: projection.membership.isOwnDevice(event, author) };
}
