/** The opaque strings by which a reader says how far it has come. */
import { fromHex, toHex } from "../../crypto/bytes.ts";
import { SealsyncError } from "../../errors.ts";
import type { Place } from "../../store/content.ts";

/** A feed has given all that came into view up to `seq`, or, while `place` is set, those of them up to there. */
export interface FeedPosition {
  seq: number;
  place: Place | undefined;
}

export const notOurs = () =>
  new SealsyncError("bad_input", "This cursor was not made by Sealsync. Pass it on unchanged.");

export const formatPlace = ({ clock, id }: Place): string => `${clock}.${toHex(id)}`;

export function parsePlace(text: string): Place {
  const [, clock, id] = /^(\d{1,16})\.([0-9a-f]{64})$/.exec(text) ?? [];
  if (!clock || !id) throw notOurs();
  return { clock: Number(clock), id: fromHex(id) };
}

export const formatPosition = ({ seq, place }: FeedPosition): string =>
  place ? `${seq}.${formatPlace(place)}` : `${seq}`;

export function parsePosition(text: string): FeedPosition {
  const [, seq, place] = /^(\d{1,15})(?:\.(.+))?$/.exec(text) ?? [];
  if (!seq) throw notOurs();
  return { seq: Number(seq), place: place === undefined ? undefined : parsePlace(place) };
}
