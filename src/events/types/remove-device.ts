import { z } from "zod";
import { peerId } from "../../wire/fields.ts";
import { defineControl } from "../define.ts";

export const removeDevice = defineControl({
  type: "remove_device",
  payload: z.strictObject({ peer: peerId }),
  action: ({ peer }) => ({ kind: "remove_device", peer }),
});
