/** The project's source files, with what each imports and exports. */
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { parseAst } from "rolldown/parseAst";

const root = new URL("../", import.meta.url);

/** Every source file below these folders, by its path from the root. */
export function modulesIn(...folders) {
  const paths = folders
    .flatMap((folder) => readdirSync(new URL(folder, root), { recursive: true }).map((path) => `${folder}/${path}`))
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => /\.(tsx?|mjs)$/.test(path));
  return paths.map((path) => moduleOf(path, readFileSync(new URL(path, root), "utf8")));
}

/**
 * An import's `kind` says when it is loaded: `static` ones with the file, `dynamic` ones on demand, and `type` ones never.
 * Its `target` is a path from the root, or a package. It has no `names` if it takes the whole module.
 */
export function moduleOf(path, text) {
  const module = { path, text, imports: [], exports: [], passesOn: [], mentions: new Map() };
  const note = ({ value }, kind, names) => {
    if (typeof value !== "string") return undefined;
    const isOurs = value.startsWith(".");
    const target = isOurs ? sourceOf(posix.join(posix.dirname(path), value)) : value;
    module.imports.push({ target, isOurs, kind, names });
    return target;
  };

  for (const node of nodesOf(parseAst(text, { lang: path.endsWith("x") ? "tsx" : "ts" }))) {
    const kind = node.importKind === "type" || node.exportKind === "type" ? "type" : "static";
    if (/^(JSX)?Identifier$/.test(node.type)) module.mentions.set(node.name, (module.mentions.get(node.name) ?? 0) + 1);
    else if (node.type === "ImportExpression") note(node.source, "dynamic");
    else if (node.type === "TSImportType") note(node.source, "type");
    else if (node.type === "ExportAllDeclaration") module.passesOn.push(note(node.source, kind, []));
    else if (node.specifiers && node.source) note(node.source, kind, namesIn(node.specifiers));
    else if (node.type === "ExportNamedDeclaration") module.exports.push(...declaredBy(node));
  }
  return module;
}

/** Benchmarks import what is built. */
const sourceOf = (path) => path.replace(/^dist\/(.*)\.js$/, "$1.ts");

function nodesOf(tree) {
  const values = [tree];
  for (const value of values) {
    for (const inner of Object.values(value)) if (typeof inner === "object" && inner !== null) values.push(inner);
  }
  return values.filter(({ type }) => type);
}

function namesIn(specifiers) {
  const isWhole = specifiers.some(({ type }) => type === "ImportNamespaceSpecifier");
  return isWhole ? undefined : specifiers.map(({ imported, local }) => (imported ?? local).name);
}

function declaredBy({ declaration, specifiers, exportKind }) {
  if (!declaration) return specifiers.map(({ exported }) => ({ name: exported.name, isType: false }));
  const patterns = declaration.declarations?.map(({ id }) => id) ?? [declaration.id];
  const ids = patterns.flatMap((id) => id.elements ?? id.properties?.map(({ value }) => value) ?? id);
  return ids.map(({ name }) => ({ name, isType: exportKind === "type" }));
}

/** Each ring of files that load one another, as the way round it. */
export function cyclesIn(modules) {
  const byPath = new Map(modules.map((module) => [module.path, module]));
  const [cycles, done] = [[], new Set()];
  const visit = (path, trail) => {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path].join(" → "));
    else if (!done.has(path)) {
      for (const { target, kind } of byPath.get(path)?.imports ?? []) {
        if (kind === "static") visit(target, [...trail, path]);
      }
      done.add(path);
    }
  };
  for (const { path } of modules) visit(path, []);
  return cycles;
}

/** For each file, the names that `importers` take from it, also by way of an `export *`. */
function namesTaken(importers, modules) {
  const passesOn = new Map(modules.map((module) => [module.path, module.passesOn]));
  const taken = new Set();
  const take = (path, name) => {
    taken.add(`${path}: ${name}`);
    for (const source of passesOn.get(path) ?? []) take(source, name);
  };
  for (const { imports, mentions } of importers) {
    for (const { target, names = mentions.keys() } of imports) for (const name of names) take(target, name);
  }
  return taken;
}

/**
 * The exports of `product` that no other file of it imports. One that its own file uses may stay exported for a test or a
 * benchmark, among `others`, and a type may so that the signatures which have it can be spelt out.
 */
export function unusedExports(product, others) {
  const [byProduct, byOthers] = [namesTaken(product, product), namesTaken(others, product)];
  return product.flatMap(({ path, exports, mentions }) =>
    exports.flatMap(({ name, isType }) => {
      const entry = `${path}: ${name}`;
      const isUsedInside = mentions.get(name) > 1;
      return byProduct.has(entry) || (isUsedInside && (isType || byOthers.has(entry))) ? [] : entry;
    }),
  );
}
