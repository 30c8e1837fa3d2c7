/** `npm run build`: installs what is missing and compiles. Type errors fail it, though `dist/` is still written. */
import { compile, exclusively, installIfNeeded, mendSqlite } from "./checkout.mjs";

const isClean = await exclusively(async () => {
  installIfNeeded();
  const isCompiled = compile();
  return (await mendSqlite()) && isCompiled;
});
process.exitCode = isClean ? 0 : 1;
