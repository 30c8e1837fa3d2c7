import { z } from "zod";
import { bytes, eventId, secret } from "../../wire/fields.ts";
import { DIGEST_BYTES } from "../../wire/record.ts";
import { defineAct } from "../define.ts";

const ACT = { kind: "content", type: "share" } as const;

/**
 * Gives a group the key of one record, which its members carry already. That is the record of the event `id` or, if
 * the event was edited, of the edit that stood, so that what was edited away is not given.
 */
export const share = defineAct({
  type: "share",
  key: "content",
  mayExpire: true,
  payload: z.strictObject({ id: eventId, digest: bytes(DIGEST_BYTES), eventKey: secret }),
  act: () => ACT,
});
