/** The public surface of events that are never stored, such as typing and presence. */
import type { z } from "zod";
import { writeInput } from "../inputs.ts";
import type { EventView } from "../views.ts";

export const ephemeralInput = writeInput.shape.events.element.pick({ type: true, data: true, group: true });

export type EphemeralInput = z.input<typeof ephemeralInput>;

export type EphemeralView = Pick<EventView, "type" | "data" | "group" | "author" | "created_at">;

export interface Ephemeral {
  /** Reaches the feeds of those readers of the group who are connected now. Returns to how many neighbours it went. */
  send(input: EphemeralInput): { neighbours: number };
}
