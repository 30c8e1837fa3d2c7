/** What the user has sent and the daemon has not yet stored. Nothing leaves the list until it is stored or discarded. */
import type { Network } from "../../client/index.ts";
import { OUTBOX_ITEMS_MAX, SLOW_SEND_MS } from "../../limits.ts";
import { messageOf } from "./failures.ts";
import { Store } from "./store.ts";

/** What is being written in a conversation. */
export interface Draft {
  text: string;
  files: File[];
  ttlMs?: number;
}

export interface Letter {
  group: string;
  body: string | File;
  /** The group's lifetime applies if there is none. */
  ttlMs: number | undefined;
}

export interface Outgoing extends Letter {
  /** Makes it safe to send a message again whose reply was lost. */
  key: string;
  /** It has waited long enough to be worth showing. */
  isSlow?: boolean;
  error?: string;
}

export class Outbox {
  readonly state = new Store<Outgoing[]>([]);
  /** By group. They are in memory only. */
  readonly drafts = new Map<string, Draft>();
  readonly #api: Network;
  /** Messages keep their order, and do not wait for files. */
  readonly #lanes = { messages: Promise.resolve(), files: Promise.resolve() };

  constructor(api: Network) {
    this.#api = api;
  }

  /** Takes all of them, or throws. */
  send(letters: Letter[]): void {
    if (this.state.value.length + letters.length > OUTBOX_ITEMS_MAX) {
      throw new Error(
        `At most ${OUTBOX_ITEMS_MAX} messages and files can wait to be sent. Send fewer, or discard some.`,
      );
    }
    for (const letter of letters) this.retry({ ...letter, key: crypto.getRandomValues(new Uint32Array(4)).join("-") });
  }

  retry({ error: _, ...item }: Outgoing): void {
    this.state.set([...this.#others(item), item]);
    const lane = typeof item.body === "string" ? "messages" : "files";
    this.#lanes[lane] = this.#lanes[lane]
      .then(() => this.#write(item))
      .then(
        () => this.discard(item),
        (error) => this.#note(item, { error: messageOf(error) }),
      );
    setTimeout(() => this.#note(item, { isSlow: true }), SLOW_SEND_MS);
  }

  discard(item: Outgoing): void {
    this.state.set(this.#others(item));
  }

  #note({ key }: Outgoing, changes: Partial<Outgoing>): void {
    this.state.set(this.state.value.map((item) => (item.key === key ? { ...item, ...changes } : item)));
  }

  #others({ key }: Outgoing): Outgoing[] {
    return this.state.value.filter((other) => other.key !== key);
  }

  #write({ key, group, body, ttlMs: ttl_ms }: Outgoing): Promise<unknown> {
    if (typeof body !== "string") {
      return this.#api.files.upload(body, { group, ttl_ms, name: body.name, media_type: body.type || undefined });
    }
    const events = [{ type: "message", data: { text: body }, group, ttl_ms }];
    return this.#api.events.write({ events }, { idempotencyKey: key });
  }
}
