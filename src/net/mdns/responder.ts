/** Says where this daemon is: a few times when it joins a network, after that only when asked, and once as it leaves. */
import type { RemoteInfo } from "node:dgram";
import type { QueryPacket } from "multicast-dns";
import { ANNOUNCEMENTS, ANSWER_DELAY_MS, MDNS_GAP_MS } from "../../limits.ts";
import { answersTo, goodbyeTo, keyOf, legacyResponse, responseWith } from "./answers.ts";
import { MDNS_PORT, type Multicast, type Outlet } from "./multicast.ts";
import { type DnsRecord, isPointerToDaemon } from "./records.ts";

/** What waits to be sent on one outlet. */
interface Queue {
  answers: Map<string, DnsRecord>;
  sentAtMs: number;
  timer?: NodeJS.Timeout;
}

/** Many may answer one question, and must not all do so at the same instant. */
export const answerDelayMs = (): number =>
  ANSWER_DELAY_MS.least + Math.random() * (ANSWER_DELAY_MS.most - ANSWER_DELAY_MS.least);

export class Responder {
  readonly #multicast: Multicast;
  readonly #recordsOn: (outlet: Outlet) => DnsRecord[];
  readonly #queues = new Map<Outlet, Queue>();
  #announcing: NodeJS.Timeout | undefined;

  constructor(multicast: Multicast, recordsOn: (outlet: Outlet) => DnsRecord[]) {
    this.#multicast = multicast;
    this.#recordsOn = recordsOn;
  }

  /** Each gap is twice the one before (RFC 6762, section 8.3). */
  announce(done = 0): void {
    clearTimeout(this.#announcing);
    for (const outlet of this.#multicast.outlets)
      this.#queue(outlet, this.#recordsOn(outlet).filter(isPointerToDaemon), 0);
    if (done + 1 < ANNOUNCEMENTS) this.#announcing = setTimeout(() => this.announce(done + 1), MDNS_GAP_MS * 2 ** done);
  }

  answer(query: QueryPacket, sender: RemoteInfo): void {
    const outlets = this.#multicast.outletsTo(sender);
    if (sender.port !== MDNS_PORT) {
      const [outlet] = outlets;
      const response = outlet && legacyResponse(query, this.#recordsOn(outlet));
      if (outlet && response) this.#multicast.reply(outlet, response, sender);
      return;
    }
    for (const outlet of outlets) {
      const answers = answersTo(query, this.#recordsOn(outlet));
      this.#queue(outlet, answers, answers.every(({ flush }) => flush) ? 0 : answerDelayMs());
    }
  }

  stop(): void {
    clearTimeout(this.#announcing);
    for (const { timer } of this.#queues.values()) clearTimeout(timer);
  }

  /** Only where we have spoken can anyone remember us. */
  sayGoodbye(): void {
    for (const outlet of this.#queues.keys()) {
      this.#multicast.send(outlet, (mdns, sent) => mdns.respond(goodbyeTo(this.#recordsOn(outlet)), sent));
    }
  }

  #queue(outlet: Outlet, answers: DnsRecord[], delayMs: number): void {
    if (answers.length === 0) return;
    const queue: Queue = this.#queues.get(outlet) ?? { answers: new Map(), sentAtMs: Number.NEGATIVE_INFINITY };
    this.#queues.set(outlet, queue);
    for (const record of answers) queue.answers.set(keyOf(record), record);
    const waitMs = Math.max(delayMs, queue.sentAtMs + MDNS_GAP_MS - performance.now());
    queue.timer ??= setTimeout(() => {
      const response = responseWith([...queue.answers.values()], this.#recordsOn(outlet));
      this.#queues.set(outlet, { answers: new Map(), sentAtMs: performance.now() });
      this.#multicast.send(outlet, (mdns, sent) => mdns.respond(response, sent));
    }, waitMs);
  }
}
