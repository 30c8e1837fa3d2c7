import { z } from "zod";
import { FILE_NAME_CHARACTERS_MAX } from "../../limits.ts";
import { secret } from "../../wire/fields.ts";
import { isConsistent, manifest } from "../../wire/parcel.ts";
import { defineAct, malformed } from "../define.ts";

const label = z.string().min(1).max(FILE_NAME_CHARACTERS_MAX);
const ACT = { kind: "content", type: "file" } as const;

const payload = z.strictObject({
  data: z.strictObject({ name: label, size: z.int(), media_type: label }),
  key: secret,
  manifest,
});

export const isSound = ({ data, manifest }: z.output<typeof payload>): boolean =>
  data.size === manifest.size && isConsistent(manifest);

/** Content whose bytes lie outside the record set. Apps are shown `data`, as of any other content, and never the key. */
export const file = defineAct({
  type: "file",
  key: "content",
  mayExpire: true,
  payload,
  act: () => ACT,
  refusal: (_, event) => (isSound(event.payload) ? undefined : malformed("A file's size must fit its chunks.")),
});
