/**
 * `node scripts/bundle.mjs ENTRY` replaces a compiled entry by one file that also holds modules of ours that it imports
 * at once. Finding and reading them one by one takes longer than a command's own work.
 *
 * What the entry imports later is read from its own files. A module that both sides import would then exist twice, with
 * two of each function, class and variable. Invariant: only modules that no later import can reach are joined.
 */
import { realpathSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
import { build } from "rolldown";

const entry = realpathSync(process.argv[2]);
const options = { input: entry, platform: "node", write: false, makeAbsoluteExternalsRelative: false };

/** The exception. They are many files of plain values, which cannot be told from their copies. */
const LIMITS = /[\\/]src[\\/]limits(\.js|[\\/][\w-]+\.js)$/;

const isOurs = (specifier) => specifier.startsWith(".");
const fromEntry = (path) => `./${relative(dirname(entry), path).replaceAll(sep, "/")}`;

/** The paths of all modules that an `import()` loads, directly or not. */
async function loadedLater() {
  const modules = new Map();
  const graph = {
    name: "graph",
    resolveId: (specifier, importer) => (!importer || isOurs(specifier) ? null : false),
    moduleParsed: ({ id, importedIds, dynamicallyImportedIds }) =>
      void modules.set(id, { atOnce: importedIds, later: dynamicallyImportedIds }),
  };
  await build({ ...options, logLevel: "silent", plugins: [graph] });
  const paths = new Set([...modules.values()].flatMap(({ later }) => later));
  for (const path of paths) for (const imported of modules.get(path)?.atOnce ?? []) paths.add(imported);
  return paths;
}

const later = await loadedLater();
const leaveOut = (specifier, importer) => ({
  id: isOurs(specifier) ? fromEntry(resolve(dirname(importer), specifier)) : specifier,
  external: true,
});

function isJoined(specifier, importer) {
  const path = resolve(dirname(importer), specifier);
  return isOurs(specifier) && (!later.has(path) || LIMITS.test(path));
}

const join = {
  name: "join",
  resolveId: (specifier, importer) =>
    !importer || isJoined(specifier, importer) ? null : leaveOut(specifier, importer),
  resolveDynamicImport: leaveOut,
  transform: (code, path) =>
    code.replaceAll("import.meta.url", `new URL(${JSON.stringify(fromEntry(path))}, import.meta.url).href`),
};
const { output } = await build({ ...options, plugins: [join] });
writeFileSync(entry, output[0].code);
