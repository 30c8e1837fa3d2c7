/** The keeper's side of a handover: what this device tells one that is about to go. */
import { toHex } from "../../crypto/bytes.ts";
import { SealsyncError } from "../../errors.ts";
import type { Fetcher } from "../../files/fetcher.ts";
import { Parcel } from "../../files/parcel.ts";
import type { Shelf } from "../../files/shelf.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { MessageOf } from "../../wire/messages.ts";
import type { Custody } from "../../wire/parcel.ts";

interface Keeper {
  replica: Replica;
  shelf: Shelf;
  fetcher: Fetcher;
  isLeaving: boolean;
}

type Question = MessageOf<"get_custody">["parcels"][number];

/** Begins to fetch what it is asked to keep. Two that leave together must not each rely on the other. */
export function custodyOf(keeper: Keeper, questions: Question[]): Custody[] {
  if (keeper.isLeaving) return questions.map(() => "leaving");
  return keeper.replica.store.transaction(() => questions.map((question) => answer(keeper, question)));
}

function answer({ replica: { store, clock }, shelf, fetcher }: Keeper, { parcel: id, keep }: Question): Custody {
  const row = store.files.get(toHex(id));
  if (!row || !store.files.isInView(row.id, clock.wallMs())) return "no_record";
  const parcel = new Parcel(shelf.depot, row);
  if (shelf.review(parcel)) {
    // Fetched chunks are not flushed, since they can be fetched again. After this answer they cannot.
    if (parcel.allChunks > 0) shelf.depot.chunks.flush(parcel.name);
    return "held";
  }
  if (!keep) return "lacking";
  try {
    fetcher.want(parcel);
    return "wanted";
  } catch (error) {
    if (error instanceof SealsyncError && error.code === "over_quota") return "no_room";
    throw error;
  }
}
