import { Cache } from "../../auth/cache.ts";
import { type EventType, refusalToAct } from "../define.ts";
import { decodeJson, encodeJson, type Json } from "../json.ts";

const described = new Cache<EventType<Json>>();

/** What users write: any type, with any JSON as its data. */
export const content = (type: string): EventType<Json> => described.get(type, () => describe(type));

function describe(type: string): EventType<Json> {
  const act = { kind: "content", type } as const;
  return {
    type,
    key: "content",
    scheme: "ed25519",
    mayExpire: true,
    act: () => act,
    encode: encodeJson,
    decode: decodeJson,
    refusal: (scene, event) => refusalToAct(scene, event, act),
  };
}
