/** Holds the manual's links to the files and headings that they name. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const manual = readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? [join("docs", name)] : []));

const proseOf = (page: string) => readFileSync(page, "utf8").replace(/^```.*?^```/gms, "");

/** As GitHub makes them. */
function anchorsOf(page: string): string[] {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function linksOf(page: string) {
  const targets = proseOf(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [];
  return targets.map((target) => {
    const [path, anchor] = target.split("#");
    return { where: `${page}: ${target}`, file: path ? join(dirname(page), path) : page, anchor };
  });
}

test("every link leads to a file, and to a heading that it has once", () => {
  const links = ["README.md", ...manual].flatMap(linksOf);
  expect(links.length).toBeGreaterThan(100);
  const broken = links.filter(
    ({ file, anchor }) => !existsSync(file) || (anchor && anchorsOf(file).filter((one) => one === anchor).length !== 1),
  );
  expect(broken.map(({ where }) => where)).toEqual([]);
});
