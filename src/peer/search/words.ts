/** Splits text into the words by which it is found. A query and an event pass through the very same steps. */
import { share } from "../../events/types/share.ts";
import { SEGMENTED_CHARACTERS_MAX } from "../../limits.ts";
import type { EventView } from "../views.ts";

const ASCII = /^\p{ASCII}*$/u;
const ASCII_WORD = /[a-z0-9]+/g;

const UNSPACED = ["Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar"].map((name) => `\\p{scx=${name}}`);
const IS_UNSPACED = `[${UNSPACED.join("")}]`;
const LETTER = "[\\p{L}\\p{N}\\p{M}]";

/** A run in a script that has no spaces, a word in any other, a flag, or a picture. */
const PIECE = new RegExp(
  `((?:(?=${IS_UNSPACED})${LETTER}){1,${SEGMENTED_CHARACTERS_MAX}})|(?:(?!${IS_UNSPACED})${LETTER})+|\\p{RI}{2}|\\p{ExtPict}`,
  "gu",
);

/** Accents, the optional vowels of Hebrew and Arabic, and what has no shape. Other scripts spell with their marks. */
const OPTIONAL = /(?=\p{Mn})[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0670]|\u0640|(?!\u200b)\p{DI}/gu;

/** Normalising sorts a run of marks in quadratic time. Unicode's stream-safe format allows 30, and no writing needs more. */
const PILED_MARKS = /([\p{M}\uff9e\uff9f]{30})[\p{M}\uff9e\uff9f]+/gu;

/** Letters that Unicode does not take apart, and forms that case alone does not join. */
const PLAIN: Record<string, string> = { ø: "o", ł: "l", đ: "d", ħ: "h", æ: "ae", œ: "oe", ß: "ss", ς: "σ" };
const NOT_PLAIN = new RegExp(`[${Object.keys(PLAIN).join("")}]`, "g");

/** Made on first use, since it loads a dictionary. The locale is fixed so that the device's own changes nothing. */
let segmenter: Intl.Segmenter | undefined;

/** The words of every string in a JSON value, without case or accents. The names of fields are not text. */
export function wordsOf(value: unknown, found = new Set<string>()): Set<string> {
  if (typeof value === "string") for (const word of split(value)) found.add(word);
  else if (typeof value === "object" && value !== null) for (const inner of Object.values(value)) wordsOf(inner, found);
  return found;
}

type Worded = Pick<EventView, "type" | "data" | "tags">;

/** A share shows another event's data, whose words must not outlive that event in the index. */
export const wordsOfEvent = ({ type, data, tags }: Worded): Set<string> =>
  wordsOf(type === share.type ? tags : [data, tags]);

/** Every version of Unicode splits such a word alike. */
export const isAscii = (text: string): boolean => ASCII.test(text);

/** A query with no words finds nothing. */
export function hasAll(event: Worded, query: ReadonlySet<string>): boolean {
  const words = wordsOfEvent(event);
  return query.size > 0 && [...query].every((word) => words.has(word));
}

function split(text: string): string[] {
  if (isAscii(text)) return text.toLowerCase().match(ASCII_WORD) ?? [];
  return [...fold(text).matchAll(PIECE)].flatMap(([piece, run]) => {
    if (run === undefined) return piece;
    segmenter ??= new Intl.Segmenter("en", { granularity: "word" });
    return Array.from(segmenter.segment(run), ({ segment }) => segment);
  });
}

function fold(text: string): string {
  return (
    text
      .replace(PILED_MARKS, "$1")
      .normalize("NFKD")
      .replace(OPTIONAL, "")
      // What has no shape may have parted many short piles.
      .replace(PILED_MARKS, "$1")
      .toUpperCase()
      .toLowerCase()
      .replace(NOT_PLAIN, (letter) => PLAIN[letter] ?? letter)
      .normalize("NFC")
      // Thai and Lao have a vowel that comes apart for good, and the dictionary knows it only whole.
      .replaceAll("\u0e4d\u0e32", "\u0e33")
      .replaceAll("\u0ecd\u0eb2", "\u0eb3")
  );
}
