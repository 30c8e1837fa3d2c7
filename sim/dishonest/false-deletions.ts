/** Lies about an event that the liar can read, each of which would destroy it if it were believed. */
import { fromHex } from "../../src/crypto/bytes.ts";
import { KEY_BYTES } from "../../src/crypto/crypto.ts";
import { required } from "../../src/errors.ts";
import { successorOf } from "../../src/events/group-key.ts";
import { deletion } from "../../src/events/types/delete.ts";
import { retire } from "../../src/events/types/retire.ts";
import { writeAuth } from "../../src/peer/writes.ts";
import type { OpenedEnvelope } from "../../src/pipeline/envelopes.ts";
import { encryptPlaintext } from "../../src/pipeline/event-encrypt.ts";
import type { Replica } from "../../src/pipeline/replica.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import type { EventId } from "../../src/wire/ids.ts";
import { endOfDay } from "../../src/wire/record.ts";
import { encodeRekeys } from "../../src/wire/rekey.ts";

function opened(replica: Replica, id: EventId): OpenedEnvelope {
  const candidates = replica.store.records.nearId(id).map(({ bytes }) => replica.open(bytes));
  return required(
    candidates.find(({ event }) => event.id === id),
    "the record of an event that is shown",
  );
}

export const FALSE_DELETIONS = {
  /** Names ourselves as its author, which gives us the right to delete it. */
  delete(replica: Replica, id: EventId): void {
    const { type, group } = opened(replica, id).event;
    writeAuth(replica, group, deletion, { target: { id, type, author: replica.me.peer } });
  },

  /** Says that it is gone, with no delete. */
  retire(replica: Replica, id: EventId): void {
    const { key } = opened(replica, id);
    writeAuth(replica, replica.id, retire, { token: key.originToken ?? key.token, gone: [id] });
  },

  /** Dirties its key, and lists a false key for it under the next, so that the others may take it to be covered. */
  rekey(replica: Replica, id: EventId): void {
    const { key } = opened(replica, id);
    const next = successorOf(replica.crypto, key);
    writeAuth(replica, replica.id, retire, { token: key.token, gone: [] });
    const terms = { network: replica.id, expiresAt: endOfDay(key.day) };
    const lists = encodeRekeys(next.hint, [{ id: fromHex(id), eventKey: replica.random(KEY_BYTES) }]);
    takeRecords(
      replica,
      lists.map((list) => encryptPlaintext(replica.crypto, list, terms, () => next).record.bytes),
    );
  },
};
