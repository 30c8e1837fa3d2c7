import { blake2b } from "@noble/hashes/blake2.js";
import { expect, test } from "vitest";
import { toHex, utf8 } from "../../src/crypto/bytes.ts";
import { derive, hash } from "../../src/crypto/derive.ts";
import { noble } from "../../src/crypto/noble.ts";
import { bytesNamed } from "./fixtures.ts";

const key = bytesNamed("key");

test("a hash is BLAKE2b-256 of the full label and the parts, each after its length", () => {
  const input = utf8("\x0e\0\0\0sealsync/1/tag" + "\x02\0\0\0ab" + "\0\0\0\0");
  expect(toHex(hash(noble, "tag", utf8("ab"), utf8("")))).toBe(toHex(blake2b(input, { dkLen: 32 })));
  expect(toHex(derive(noble, key, "tag", utf8("ab"), utf8("")))).toBe(toHex(blake2b(input, { dkLen: 32, key })));
});

test("the same bytes hash differently when they are divided differently between label and parts", () => {
  const hashes = [
    hash(noble, "tag-key"),
    hash(noble, "tag-key", utf8("")),
    hash(noble, "tag", utf8("-key")),
    hash(noble, "tag", utf8("-"), utf8("key")),
    hash(noble, "tag", utf8("-k"), utf8("ey")),
    hash(noble, "tag", utf8(""), utf8("-key")),
  ];
  expect(new Set(hashes.map(toHex)).size).toBe(hashes.length);
});
