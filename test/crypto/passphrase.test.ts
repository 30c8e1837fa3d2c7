import fc from "fast-check";
import { expect, test } from "vitest";
import { toHex, utf8 } from "../../src/crypto/bytes.ts";
import { noble } from "../../src/crypto/noble.ts";
import {
  decodeStretching,
  encodeStretching,
  newStretching,
  normalisePassphrase,
  passphraseKey,
} from "../../src/crypto/passphrase.ts";
import { loadSodium } from "../../src/crypto/sodium.ts";
import { systemRandom } from "../../src/daemon/system.ts";
import { PASSPHRASE_MEMORY_KIB_MAX, PASSPHRASE_PASSES_MAX } from "../../src/limits.ts";

const sodium = loadSodium();
const cheap = { salt: utf8("sixteen bytes ok"), memoryKib: 8, passes: 1 };
const keyOf = async (passphrase, stretching = cheap, crypto = noble) =>
  toHex(await passphraseKey(crypto, passphrase, stretching));

test.skipIf(!sodium)("both back ends make the same key of a passphrase", async () => {
  const stretching = fc.record({
    salt: fc.uint8Array({ minLength: 16, maxLength: 16 }),
    memoryKib: fc.integer({ min: 8, max: 300 }),
    passes: fc.integer({ min: 1, max: 3 }),
  });
  const property = fc.asyncProperty(fc.string({ unit: "grapheme", minLength: 1 }), stretching, async (text, costs) => {
    expect(await keyOf(text, costs, sodium)).toBe(await keyOf(text, costs, noble));
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test("a passphrase is the same in any Unicode form, with a byte-order mark and with any line end", async () => {
  const typed = "Ångström ﬁn 한글";
  const forms = ["NFC", "NFD", "NFKC", "NFKD"].map((form) => typed.normalize(form));
  const saved = forms.flatMap((form) => [form, `\uFEFF${form}`, `${form}\n`, `${form}\r\n\r\n`, `${form}\r`]);
  expect(new Set(await Promise.all([typed, ...saved].map((text) => keyOf(text)))).size).toBe(1);
  expect(normalisePassphrase("two\r\nlines\r\n")).toBe("two\nlines");
});

test("case, spaces, the salt and each cost all change the key", async () => {
  const keys = await Promise.all([
    ...["open sesame", "Open sesame", "open sesame ", "open  sesame"].map((text) => keyOf(text)),
    ...[{ salt: new Uint8Array(16) }, { memoryKib: 16 }, { passes: 2 }].map((change) =>
      keyOf("open sesame", { ...cheap, ...change }),
    ),
  ]);
  expect(new Set(keys).size).toBe(7);
});

test("a line end alone is no passphrase", async () => {
  await expect(keyOf("\uFEFF\r\n")).rejects.toMatchObject({ code: "bad_input" });
});

test("stored costs are read back, unless they are beyond the limits", () => {
  const fresh = newStretching(systemRandom);
  const bytes = encodeStretching(fresh);
  expect(decodeStretching(bytes)).toEqual({ ...fresh, salt: Buffer.from(fresh.salt) });
  expect(decodeStretching(bytes.subarray(1))).toBeUndefined();
  const beyond = [
    { memoryKib: PASSPHRASE_MEMORY_KIB_MAX + 1 },
    { memoryKib: 7 },
    { passes: PASSPHRASE_PASSES_MAX + 1 },
    { passes: 0 },
  ];
  for (const costs of beyond) expect(decodeStretching(encodeStretching({ ...fresh, ...costs }))).toBeUndefined();
});
