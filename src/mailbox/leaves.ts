/** The records that a box has taken, as the leaves of its log. An event's id is the hash of its blob, and needs no key. */
import { fromHex } from "../crypto/bytes.ts";
import { LOG_STEP_LEAVES_MAX } from "../limits.ts";
import type { LogbookOptions } from "../proofs/logbook.ts";
import type { NetworkStore } from "../store/store.ts";

export const leavesOf = ({ boxes }: NetworkStore): LogbookOptions["source"] => ({
  after(seq) {
    const entries = boxes.leavesAfter(seq, LOG_STEP_LEAVES_MAX);
    return { entries, through: entries.at(-1)?.seq ?? seq };
  },
  idOf: (seq) => boxes.leaf(seq),
  find: (id) => boxes.leafWith(fromHex(id)),
});
