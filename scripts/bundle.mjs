/**
 * `node scripts/bundle.mjs ENTRY` replaces a compiled entry by one file that also holds those of our modules that it
 * imports at once. Finding and reading them one by one takes longer than a command's own work.
 */
import { writeFileSync } from "node:fs";
import { basename, dirname, relative, resolve, sep } from "node:path";
import { build } from "rolldown";

const entry = resolve(process.argv[2]);

const fromEntry = (path) => `./${relative(dirname(entry), path).replaceAll(sep, "/")}`;

const leaveOut = (specifier, importer) => ({
  id: specifier.startsWith(".") ? fromEntry(resolve(dirname(importer), specifier)) : specifier,
  external: true,
});

/** Modules that are loaded later bring their own copy of what is joined here. `instanceof` needs one of each error. */
const isJoined = (specifier) => specifier.startsWith(".") && basename(specifier) !== "errors.js";

const { output } = await build({
  input: entry,
  platform: "node",
  write: false,
  makeAbsoluteExternalsRelative: false,
  plugins: [
    {
      name: "own-modules-only",
      resolveId: (specifier, importer) => (!importer || isJoined(specifier) ? null : leaveOut(specifier, importer)),
      resolveDynamicImport: leaveOut,
      transform: (code, path) =>
        code.replaceAll("import.meta.url", `new URL(${JSON.stringify(fromEntry(path))}, import.meta.url).href`),
    },
  ],
});
writeFileSync(entry, output[0].code);
