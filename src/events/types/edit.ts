import { z } from "zod";
import { REPLACED_PER_EDIT_MAX } from "../../limits.ts";
import { eventId } from "../../wire/fields.ts";
import { defineAct, malformed } from "../define.ts";
import { json } from "../json.ts";
import { actOn, target, targetOf } from "../target.ts";
import { file } from "./file.ts";
import { share } from "./share.ts";

/** Gives an event new data. Of the edits that no other replaces, the one with the highest id is shown. */
export const edit = defineAct({
  type: "edit",
  key: "content",
  mayExpire: true,
  payload: z.strictObject({
    target,
    replaces: z.array(eventId).max(REPLACED_PER_EDIT_MAX),
    json,
    /** The new data's payload version, which one who is shown only this record cannot take from the target. */
    version: z.int().min(1).optional(),
  }),
  act: (scene, event) => actOn(scene, event, "U"),
  // What these two show is worked out from what they hold, and must not be replaced.
  refusal: (_, { payload: { target } }) =>
    [file.type, share.type].includes(target.type)
      ? malformed(`A ${target.type} cannot be edited. Delete it, and make another.`)
      : undefined,
  amends: (event) => ({ target: targetOf(event), replaces: event.payload.replaces }),
});
