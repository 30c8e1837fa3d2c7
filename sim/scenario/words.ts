import leven from "leven";

const LISTED_MAX = 12;
const QUOTED_CHARACTERS_MAX = 80;

/** A user's text in quotes, cut short if it is long. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > QUOTED_CHARACTERS_MAX ? `${text.slice(0, QUOTED_CHARACTERS_MAX)}…` : text);
}

/** `[a, b]`, with a count in place of the end of a long list. */
export function listed(items: readonly string[]): string {
  const rest = items.length > LISTED_MAX ? [`and ${items.length - LISTED_MAX} more`] : [];
  return `[${[...items.slice(0, LISTED_MAX), ...rest].join(", ")}]`;
}

/** Says that `word` is not a known `kind`, and names the nearest that is. */
export function unknownWord(kind: string, word: string, known: readonly string[]): string {
  const start = word.slice(0, QUOTED_CHARACTERS_MAX).toLowerCase();
  const [nearest] = known
    .map((candidate) => ({ candidate, distance: leven(start, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  const problem = `unknown ${kind} ${quoted(word)}.`;
  if (nearest === undefined) return `${problem} No step before this one makes a ${kind}.`;
  const isClose = nearest.distance <= Math.max(2, word.length / 3);
  const advice = isClose
    ? `Did you mean ${quoted(nearest.candidate)}?`
    : `The nearest is ${quoted(nearest.candidate)}.`;
  return `${problem} ${advice}`;
}
