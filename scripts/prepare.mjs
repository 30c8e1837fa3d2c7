/** npm runs this after it installs a checkout, and before it packs one, as it does for an install from a git URL. */
import { compile, exclusively, installIfNeeded, isBuilt, mendSqlite } from "./checkout.mjs";

const isClean = await exclusively(async () => {
  installIfNeeded();
  const isCompiled = isBuilt() || compile();
  return (await mendSqlite()) && isCompiled;
});
process.exitCode = isClean ? 0 : 1;
