import { appendFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { READ_PIECE_BYTES } from "../../src/limits.ts";
import { readLines } from "../../src/text-file.ts";
import { numbered, scratch, started } from "../daemon/device.ts";

const [alice] = await started("alice");

let files = 0;
function saved(content) {
  const file = join(scratch, `${++files}.jsonl`);
  writeFileSync(file, content);
  return file;
}
const linesOf = (texts) => texts.map((text) => `${JSON.stringify({ type: "message", data: { text } })}\n`).join("");
const into = (network, file, ...flags) => alice.try(["import", file, "--network", basename(network), ...flags]);
const countIn = async (network) => (await alice.call("GET", `${network}/events/count`)).count;

test.each([
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 with no mark", (text) => Buffer.from(text, "utf16le").swap16()],
])("lines in %s are whole wherever a piece of the file ends", (_, encode) => {
  const width = encode("xx").length - encode("x").length;
  for (let short = 1; short < 12; short++) {
    const lines = ["x".repeat(READ_PIECE_BYTES / width - short), "👋é", "", "last"];
    const read = [...readLines(saved(encode(lines.join("\r\n"))), READ_PIECE_BYTES)];
    expect(read.map(({ number, text }) => [number, text])).toEqual(lines.map((text, index) => [index + 1, text]));
  }
});

test("a line that is not text, or has no end, is named", () => {
  expect(() => [...readLines(saved(Buffer.from("one\ntwo\ncafé\n", "latin1")), 99)]).toThrow("line 3: it is not UTF-8");
  expect(() => [...readLines(saved(`one\n${"x".repeat(100)}`), 99)]).toThrow("line 2: it has more than 99");
});

test("a mistake is named by its line, and nothing is written", async () => {
  const network = await alice.create("mistakes");
  for (const [line, cause] of [
    ["{oops", "this is not JSON"],
    ['{"type":"message","data":1,"tags":"red"}', "tags: "],
    ['{"type":"a","data":["99999999999999999999",1e300,12345678901234567891]}', "the number 12345678901234567891 "],
    ['{"type":"admit","data":1}', 'The type "admit"'],
  ]) {
    const { code, stderr } = await into(network, saved(`${linesOf(numbered(1001))}\n${line}\n`));
    expect([code, stderr]).toEqual([2, expect.stringContaining(`line 1003: ${cause}`)]);
  }
  expect(await countIn(network)).toBe(0);
});

test("run again, an import adds only what was appended, and brings nothing deleted back", async () => {
  const network = await alice.create("again");
  const texts = ["same", "same", ...numbered(1000)];
  const file = saved(linesOf(texts));
  expect((await into(network, file)).stdout).toMatch(/^Imported 1,?002 events\.\n$/);
  const [first] = (await alice.call("GET", `${network}/events?limit=1`)).events;
  await alice.call("DELETE", `${network}/events/${first.id}`);
  appendFileSync(file, linesOf(["same", "new"]));
  expect(JSON.parse((await into(network, file, "--json")).stdout)).toMatchObject({ written: 2, skipped: 1002 });
  const resaved = saved(
    Buffer.from(`\ufeff${linesOf([...texts, "same", "new"]).replaceAll("\n", "\r\n\r\n")}`, "utf16le"),
  );
  expect(JSON.parse((await into(network, resaved, "--json")).stdout).written).toBe(0);
  expect(JSON.parse((await into(network, saved(linesOf(["other", "new"])), "--json")).stdout).written).toBe(2);

  const changed = saved(linesOf(["same", "same", "changed"]));
  expect(await into(network, changed)).toMatchObject({ code: 1, stderr: expect.stringContaining("at line 3") });
  await into(network, changed, "--as-new");
  expect(await countIn(network)).toBe(1001 + 2 + 2 + 3);
});

test("an export doubles nothing at home, and goes into another network, where search finds it", async () => {
  const [home, away] = [await alice.create("home"), await alice.create("away")];
  const fields = { tags: ["food"], payload_version: 2, correlation: "lunch" };
  await alice.send(home, ["Crème brûlée", "Soup"], { ...fields, ttl_ms: 3_600_000 });
  await alice.fetch(`${home}/files?name=menu.txt`, { method: "POST", body: "soup" });
  const file = saved(await alice.run("export", "--network", "home"));
  appendFileSync(file, '{"type":"message","data":"over","expires_at":1}\n');
  expect((await into(home, file)).stdout).toMatch(/^Imported 0 events\. Skipped 3 .* Left out 1 /);
  expect(await into(away, file)).toMatchObject({ code: 2, stderr: expect.stringContaining("--group main") });
  await into(away, file, "--group", "main");
  const { events } = JSON.parse(await alice.run("search", "BRULEE", "--network", "away", "--json"));
  expect(events).toMatchObject([{ ...fields, data: { text: "Crème brûlée" }, expires_at: expect.any(Number) }]);
  expect(await alice.run("search", "soup", "--network", "away")).toContain("alice: Soup");
});
