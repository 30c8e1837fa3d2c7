/** A fingerprint as people read it aloud and type it: 32 hexadecimal digits in groups of four. */
import { SealsyncError } from "../errors.ts";

export const formatFingerprint = (digits: string): string => digits.replace(/.{4}(?!$)/g, "$&-");

export function parseFingerprint(text: string): string {
  const digits = text
    .normalize("NFKC")
    .replace(/[^\p{Letter}\p{Number}]/gu, "")
    .toLowerCase();
  if (/^[0-9a-f]{32}$/.test(digits)) return digits;
  throw new SealsyncError(
    "bad_input",
    "A fingerprint has 32 hexadecimal digits. The joiner gets it from: sealsync fingerprint",
  );
}
