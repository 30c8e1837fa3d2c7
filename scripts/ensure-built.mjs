/**
 * Runs before `npm start`, `npm test` and `npm run demo`, so that each works alone on a fresh clone. Type errors are
 * shown but stop nothing: tests are of most use in the middle of a change.
 */
import { compile, exclusively, installIfNeeded, isBuilt, mendSqlite } from "./checkout.mjs";

const isReady = await exclusively(() => {
  installIfNeeded();
  if (!isBuilt()) compile();
  return mendSqlite();
});
process.exitCode = isReady ? 0 : 1;
