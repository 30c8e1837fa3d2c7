/** Conversations of many requests, written as generators: they read like plain loops and need no promises. */
import { REQUEST_ATTEMPTS_MAX, REQUEST_PATIENCE_MS_LEAST, REQUEST_PATIENCE_MS_MAX } from "../limits.ts";
import type { Cancel, Clock } from "../ports.ts";
import type { Message, MessageOf } from "../wire/messages.ts";
import type { Timers } from "./timers.ts";

const REPLIES = {
  get_sketch: "sketch",
  get_list: "list",
  get_records: "records",
  get_keys: "keys",
  get_case: "case",
} as const;

type RequestType = keyof typeof REPLIES;
type Question<Type extends RequestType = RequestType> = Type extends unknown ? Omit<MessageOf<Type>, "id"> : never;
export type Reply = MessageOf<(typeof REPLIES)[RequestType]>;

export const isRequest = ({ type }: Message): boolean => type in REPLIES;

export type Task<Result = void> = Generator<Question, Result, Reply>;

/** Sends a request and returns its reply. If none ever comes, the task ends here, running its `finally` blocks. */
export function* ask<Asked extends Question>(question: Asked): Task<MessageOf<(typeof REPLIES)[Asked["type"]]>> {
  return (yield question) as MessageOf<(typeof REPLIES)[Asked["type"]]>;
}

interface Waiting {
  name: string;
  task: Task;
  reply: Reply["type"];
  cancelRetry: Cancel;
  /** Unset once the request has been repeated, since a reply then tells nothing of the link's speed. */
  sentAt: number | undefined;
}

/** Runs one channel's tasks, one of each name at a time, and repeats requests that go unanswered. */
export class Tasks {
  readonly #clock: Clock;
  readonly #timers: Timers;
  readonly #send: (message: Message) => void;
  readonly #waiting = new Map<number, Waiting>();
  #lastId = 0;
  /** Follows the time that replies take. On a slow link a repeat that comes too soon only lengthens the queue. */
  #patienceMs = REQUEST_PATIENCE_MS_LEAST;

  constructor(clock: Clock, timers: Timers, send: (message: Message) => void) {
    this.#clock = clock;
    this.#timers = timers;
    this.#send = send;
  }

  isRunning(name: string): boolean {
    return [...this.#waiting.values()].some((waiting) => waiting.name === name);
  }

  start(name: string, task: Task): void {
    if (!this.isRunning(name)) this.#advance(name, task, task.next());
  }

  /** A reply that nobody waits for is the answer to a repeat, and is ignored. */
  resume(reply: Reply): void {
    const waiting = this.#waiting.get(reply.id);
    if (waiting?.reply !== reply.type) return;
    this.#waiting.delete(reply.id);
    waiting.cancelRetry();
    if (waiting.sentAt !== undefined) this.#setPatience(3 * (this.#clock.steadyMs() - waiting.sentAt));
    this.#advance(waiting.name, waiting.task, waiting.task.next(reply));
  }

  /** Ends the task of that name, or all. */
  abort(name?: string): void {
    for (const [id, waiting] of this.#waiting) {
      if (name !== undefined && waiting.name !== name) continue;
      this.#waiting.delete(id);
      waiting.cancelRetry();
      waiting.task.return();
    }
  }

  #advance(name: string, task: Task, step: IteratorResult<Question, void>): void {
    if (step.done) return;
    const request = { ...step.value, id: ++this.#lastId };
    const waiting: Waiting = {
      name,
      task,
      reply: REPLIES[request.type],
      cancelRetry() {},
      sentAt: this.#clock.steadyMs(),
    };
    this.#waiting.set(request.id, waiting);
    const send = (attempt: number) => {
      this.#send(request);
      waiting.cancelRetry = this.#timers.after(this.#patienceMs, () => {
        waiting.sentAt = undefined;
        this.#setPatience(2 * this.#patienceMs);
        if (attempt < REQUEST_ATTEMPTS_MAX) send(attempt + 1);
        else this.abort(name);
      });
    };
    send(1);
  }

  #setPatience(durationMs: number): void {
    this.#patienceMs = Math.max(REQUEST_PATIENCE_MS_LEAST, Math.min(REQUEST_PATIENCE_MS_MAX, durationMs));
  }
}
