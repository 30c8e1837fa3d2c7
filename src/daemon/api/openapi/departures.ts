/** The operations of `routes/departures.ts`. */
import { z } from "zod";
import { operation } from "./operation.ts";
import { count, id } from "./views.ts";

const text = z.string();
const user = z.object({ user: id, name: text, label: text }).meta({ id: "User" });

const late = z
  .object({
    group: id,
    author: user,
    events: count,
    changes: count.describe("Edits, deletes, names and writes to slots."),
    summary: text,
    may_accept: z.boolean(),
  })
  .meta({ id: "Late" });

const hold = z
  .object({
    removal: id,
    group: id,
    user,
    device: id.optional(),
    by: user,
    let_in_by: user.optional(),
    held: z.boolean().describe("It gets no keys at all. Otherwise it lacks only those from while it was out."),
    summary: text,
    may_release: z.boolean(),
  })
  .meta({ id: "Hold" });

const rules = z
  .object({
    rules: count.describe("In force in the network."),
    newest: count.describe("The newest that this version knows."),
    lagging: z.array(z.object({ device: id, user, rules: count })),
    older_invites: z.array(id).describe("The open invites by which an older device may still come."),
  })
  .meta({ id: "Rules" });

export const DEPARTURE_OPERATIONS = {
  "GET N/late": operation(
    "listLate",
    "What arrived after its author had lost the right, by group and author",
    z.object({ late: z.array(late) }),
  ),
  "POST N/late/accept": operation("acceptLate", "Make late events count for everyone", z.object({ accepted: count })),
  "GET N/holds": operation(
    "listHolds",
    "The overturned removals that wait for an answer",
    z.object({ holds: z.array(hold) }),
  ),
  "POST N/holds/release": operation(
    "releaseHolds",
    "Let the targets of overturned removals stay, with the keys that were withheld",
    z.object({ released: z.array(hold) }),
  ),
  "GET N/rules": operation("getRules", "The rules in force, and the devices that lag", rules),
  "POST N/rules": operation("moveRules", "Move the network to this version's rules", rules),
};
