/**
 * Runs before `npm start`, `npm test` and `npm run demo`, so that each works alone on a fresh clone. Type errors are
 * shown but stop nothing: tests are of most use in the middle of a change.
 */
import { compile, exclusively, installIfNeeded, isBuilt } from "./checkout.mjs";

await exclusively(() => {
  installIfNeeded();
  if (!isBuilt()) compile();
});
