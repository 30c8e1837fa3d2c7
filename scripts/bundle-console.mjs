/** `node scripts/bundle-console.mjs FOLDER` writes the files that the daemon serves as the console. */
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";

const source = fileURLToPath(new URL("../src/console", import.meta.url));
const target = resolve(process.argv[2]);

const { output } = await build({
  input: join(source, "main.tsx"),
  platform: "browser",
  tsconfig: join(source, "tsconfig.json"),
  // An import of one of Node's modules is only a warning, and would leave the page blank.
  onLog: (level, log, report) => report(level === "warn" ? "error" : level, log),
  output: { file: join(target, "console.js"), minify: true },
});

for (const name of ["index.html", "icon.svg"]) copyFileSync(join(source, name), join(target, name));

// Each sheet names its cascade layer, and the first by name gives the layers' order.
const sheets = readdirSync(join(source, "styles")).sort();
writeFileSync(join(target, "console.css"), sheets.map((name) => readFileSync(join(source, "styles", name))).join("\n"));

const packages = new Set(output[0].moduleIds.flatMap((path) => /^.*node_modules[\\/][^\\/]+/.exec(path) ?? []));
const licences = [...packages].sort().map((folder) => {
  const { name } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  return `console.js includes ${name}:\n\n${readFileSync(join(folder, licence), "utf8")}`;
});
writeFileSync(join(target, "licences.txt"), licences.join("\n\n"));
