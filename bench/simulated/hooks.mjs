/** Given to `--import`, this has `ml-dsa.mjs` stand in for the library everywhere but in itself. */
import { register } from "node:module";
import { isMainThread } from "node:worker_threads";

const STAND_IN = new URL("./ml-dsa.mjs", import.meta.url).href;

export function resolve(specifier, context, next) {
  const isReplaced = specifier === "@noble/post-quantum/ml-dsa.js" && context.parentURL !== STAND_IN;
  return next(isReplaced ? STAND_IN : specifier, context);
}

if (isMainThread) register(import.meta.url);
