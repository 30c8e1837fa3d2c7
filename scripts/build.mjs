/** `npm run build`: installs what is missing and compiles. Type errors fail it, though `dist/` is still written. */
import { compile, exclusively, installIfNeeded } from "./checkout.mjs";

const isClean = await exclusively(() => {
  installIfNeeded();
  return compile();
});
process.exitCode = isClean ? 0 : 1;
