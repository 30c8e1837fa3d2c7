import { createRequire } from "node:module";

/** The compiled file is in `dist/src/daemon/`. */
export function packageVersion(): string {
  return createRequire(import.meta.url)("../../../package.json").version;
}
