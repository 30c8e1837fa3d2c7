import { z } from "zod";
import { defineAct } from "../define.ts";
import { actOn, target, targetOf } from "../target.ts";

/** Deletes an event and its edits for everyone. It is under the roster key, so it outlives the key that it dirties. */
export const deletion = defineAct({
  type: "delete",
  key: "roster",
  payload: z.strictObject({ target }),
  act: (scene, event) => actOn(scene, event, "D"),
  erases: (event) => ({ target: targetOf(event) }),
});
