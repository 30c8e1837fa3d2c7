/** The part of a search result that shows why it was found. */
import { EXCERPT_CHARACTERS_MAX } from "../../limits.ts";

const WORD = /([\p{Letter}\p{Number}\p{Mark}]+)/u;

/** The pieces, words and gaps in turn, that are kept before the first hit. */
const LEAD_PIECES = 12;

/** Simpler than the daemon's folding, so a rare hit goes unmarked. */
const folded = (word: string): string =>
  word
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "")
    .toLowerCase();

export function excerptOf(text: string, query: string): { text: string; isHit: boolean }[] {
  const wanted = new Set(query.split(WORD).flatMap((piece, at) => (at % 2 === 1 ? folded(piece) : [])));
  const isHit = (piece: string) => piece.length <= EXCERPT_CHARACTERS_MAX && wanted.has(folded(piece));
  const pieces = text.split(WORD);
  const start = text.length <= EXCERPT_CHARACTERS_MAX ? 0 : Math.max(0, pieces.findIndex(isHit) - LEAD_PIECES);
  const excerpt = (start > 0 ? "…" : "") + pieces.slice(start).join("");
  const cut = excerpt.length > EXCERPT_CHARACTERS_MAX ? `${excerpt.slice(0, EXCERPT_CHARACTERS_MAX)}…` : excerpt;
  return cut.split(WORD).map((piece) => ({ text: piece, isHit: isHit(piece) }));
}
