import { hash } from "../../crypto/derive.ts";
import { SealsyncError } from "../../errors.ts";
import { share } from "../../events/types/share.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { encodeSignedEvent } from "../../wire/event.ts";
import { checked } from "../checked.ts";
import { Reader } from "../content/reader.ts";
import { deleteContent } from "../content/writer.ts";
import type { Roster } from "../roster.ts";
import { type Shares, shareInput } from "./api.ts";
import { isShare } from "./shared.ts";
import { expiryOf, writeOne } from "./write.ts";

export function sharesOf(replica: Replica, roster: Roster): Shares {
  const reader = new Reader(replica, roster);
  return {
    create(input) {
      const { event: reference, group: to, tags, ttl_ms: ttlMs } = checked(shareInput, input);
      const group = roster.findGroup(to);
      const row = reader.get(reference);
      const event = reader.open(row);
      if (isShare(event)) {
        throw new SealsyncError("bad_input", "A share cannot be passed on. One who reads the original can share that.");
      }
      const edit = reader.currentEdits(event).at(-1);
      const { record, signed } = replica.open(edit ? replica.store.records.bySeq(edit.record) : row.bytes);
      const eventKey = hash(replica.crypto, "event-key", encodeSignedEvent(signed));

      const ends = [event.expiresAt ?? [], expiryOf(replica, group, ttlMs) ?? []].flat();
      const payload = { id: event.id, digest: record.digest, eventKey };
      const expiresAt = ends.length > 0 ? Math.min(...ends) : null;
      return { id: writeOne(replica, group, { type: share, payload, tags, expiresAt }) };
    },

    revoke(reference) {
      const event = reader.open(reader.get(reference));
      if (!isShare(event)) {
        throw new SealsyncError(
          "bad_input",
          "That event is not a share. Give the share's id, not that of what it shares.",
        );
      }
      deleteContent(replica, event);
      return { id: event.id };
    },
  };
}
