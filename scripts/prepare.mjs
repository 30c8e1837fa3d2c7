/** npm runs this after it installs a checkout, and before it packs one, as it does for an install from a git URL. */
import { compile, exclusively, installIfNeeded, isBuilt, isOurInstall } from "./checkout.mjs";

// A build that began this install holds the lock, and compiles next.
if (!isOurInstall() && !isBuilt()) {
  const isClean = await exclusively(() => {
    installIfNeeded();
    return compile();
  });
  process.exitCode = isClean ? 0 : 1;
}
