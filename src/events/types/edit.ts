import { z } from "zod";
import { REPLACED_PER_EDIT_MAX } from "../../limits.ts";
import { eventId } from "../../wire/fields.ts";
import { defineAct } from "../define.ts";
import { json } from "../json.ts";
import { actOn, target, targetOf } from "../target.ts";

/** Gives an event new data. Of the edits that no other replaces, the one with the highest id is shown. */
export const edit = defineAct({
  type: "edit",
  key: "content",
  mayExpire: true,
  payload: z.strictObject({ target, replaces: z.array(eventId).max(REPLACED_PER_EDIT_MAX), json }),
  act: (scene, event) => actOn(scene, event, "U"),
  amends: (event) => ({ target: targetOf(event), replaces: event.payload.replaces }),
});
