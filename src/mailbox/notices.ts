import { CASE_PAGE_BYTES, NOTICES_ASKED_MAX } from "../limits.ts";
import type { PeerId } from "../wire/ids.ts";
import type { MessageOf } from "../wire/messages.ts";
import { DIGEST_BYTES } from "../wire/record.ts";
import type { Gate } from "./gate.ts";
import type { Holdings } from "./holdings.ts";

/** For each removed device, the records that show it so. Members name them, and they are all that it is ever served. */
export class Notices {
  readonly #gate: Gate;
  readonly #holdings: Holdings;

  constructor(gate: Gate, holdings: Holdings) {
    this.#gate = gate;
    this.#holdings = holdings;
  }

  /** Some of the removed devices that have none. */
  lacking(): PeerId[] {
    const noticed = new Set(this.#holdings.store.boxes.noticed());
    return this.#removed.filter((peer) => !noticed.has(peer)).slice(0, NOTICES_ASKED_MAX);
  }

  take({ peer, digests }: MessageOf<"put_notice">): boolean {
    const { store } = this.#holdings;
    if (!this.lacking().includes(peer) || this.#holdings.room("auth", false) < digests.length) return false;
    store.transaction(() => {
      store.boxes.putNotice(peer, digests);
      store.usage.add(digests.length);
    });
    return true;
  }

  serve(peer: PeerId, { id, from }: MessageOf<"get_case">): MessageOf<"case"> {
    const { boxes, records: held } = this.#holdings.store;
    const rest = boxes.notice(peer)?.subarray(from * DIGEST_BYTES);
    if (!rest?.length) return { type: "case", id, records: [], more: false };
    const { records, covered } = held.page(rest, CASE_PAGE_BYTES);
    return { type: "case", id, records, more: covered * DIGEST_BYTES < rest.length };
  }

  /** A removal may be overturned, and a later one has other records behind it. */
  dropOutdated(): void {
    const { store } = this.#holdings;
    const removed = new Set(this.#removed);
    const outdated = store.boxes.noticed().filter((peer) => !removed.has(peer));
    if (outdated.length === 0) return;
    store.transaction(() => {
      for (const peer of outdated) store.usage.add(-store.boxes.removeNotice(peer));
    });
  }

  get #removed(): PeerId[] {
    return this.#gate.state.roster?.removed ?? [];
  }
}
