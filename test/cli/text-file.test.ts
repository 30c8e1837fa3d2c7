import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { readTextFile } from "../../src/text-file.ts";

const folder = mkdtempSync(join(tmpdir(), "sealsync-text-"));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(bytes) {
  const path = join(folder, "file.txt");
  writeFileSync(path, bytes);
  return path;
}

const text = "name: grüß 👋\r\nnext: 一\r\n";

test.each([
  ["UTF-8", Buffer.from(text)],
  ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
  ["UTF-16LE", Buffer.from(text, "utf16le")],
  ["UTF-16LE with a mark", Buffer.from(`\ufeff${text}`, "utf16le")],
  ["UTF-16BE", Buffer.from(text, "utf16le").swap16()],
  ["UTF-16BE with a mark", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
])("a file saved as %s reads the same", (_, bytes) => {
  expect(readTextFile(saved(bytes), 1000)).toBe("name: grüß 👋\nnext: 一\n");
});

test("a file may be as large as the limit, and no larger", () => {
  expect(readTextFile(saved("12345"), 5)).toBe("12345");
  expect(() => readTextFile(saved("123456"), 5)).toThrow(/file\.txt: it is larger than 5 bytes/);
});

test("what cannot be read is named, with the cause", () => {
  expect(() => readTextFile(join(folder, "absent"), 5)).toThrow(/absent: there is no such file/);
  expect(() => readTextFile(folder, 5)).toThrow(/it is a folder/);
  expect(() => readTextFile(saved(Buffer.from("grüß", "latin1")), 9)).toThrow(/not UTF-8 or UTF-16/);
  expect(() => readTextFile(saved(Buffer.alloc(8)), 9)).toThrow(/not UTF-8 or UTF-16/);
});
