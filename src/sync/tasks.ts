/** Conversations of many requests, written as generators: they read like plain loops and need no promises. */
import { REQUEST_RETRIES_MS } from "../limits.ts";
import type { Cancel } from "../ports.ts";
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
}

/** Runs one channel's tasks, one of each name at a time, and repeats requests that go unanswered. */
export class Tasks {
  readonly #timers: Timers;
  readonly #send: (message: Message) => void;
  readonly #waiting = new Map<number, Waiting>();
  #lastId = 0;

  constructor(timers: Timers, send: (message: Message) => void) {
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
    const waiting = { name, task, reply: REPLIES[request.type], cancelRetry: () => {} };
    this.#waiting.set(request.id, waiting);
    const send = (attempt: number) => {
      const patienceMs = REQUEST_RETRIES_MS[attempt];
      if (patienceMs === undefined) return this.abort(name);
      this.#send(request);
      waiting.cancelRetry = this.#timers.after(patienceMs, () => send(attempt + 1));
    };
    send(0);
  }
}
