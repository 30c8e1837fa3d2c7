import { deletion } from "./deletion.ts";
import { delivery } from "./delivery.ts";
import { departures } from "./departures.ts";
import { quota } from "./quota.ts";
import { search } from "./search.ts";

/** The step from version 1 to version 2. */
export const v2 = [departures, deletion, delivery, quota, search].join("");
