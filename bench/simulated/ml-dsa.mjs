/** What the simulated peers import as ML-DSA. The library's own object is frozen, and the core takes no other. */
import { ml_dsa65 as library } from "@noble/post-quantum/ml-dsa.js";
import { remembering } from "./remembering.mjs";

export const ml_dsa65 = { ...library, verify: remembering(library.verify) };
