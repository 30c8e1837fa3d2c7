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
  get_custody: "custody",
  get_box: "box",
  put_roster: "done",
  put_guests: "done",
  put_trays: "done",
  close_box: "done",
  forget: "done",
  put_notice: "done",
  put_parcels: "parcels",
  get_letters: "letters",
  put_answer: "done",
  put_letter: "done",
  get_answer: "answer",
} as const;

type RequestType = keyof typeof REPLIES;
type Question<Type extends RequestType = RequestType> = Type extends unknown ? Omit<MessageOf<Type>, "id"> : never;
type ReplyTo<Type extends RequestType> = MessageOf<(typeof REPLIES)[Type]>;
export type Reply = ReplyTo<RequestType>;

export const isRequest = ({ type }: Message): boolean => type in REPLIES;

/** A request that is under way. */
export interface Posted<Answer extends Reply = Reply> {
  readonly question: Question;
  reply?: Answer;
}

type Step = { send: Posted } | { waitFor: Posted };

export type Task<Result = void> = Generator<Step, Result, void>;

/** Sends a request and goes on, so that the other side can work on it meanwhile. */
export function* post<Asked extends Question>(question: Asked): Task<Posted<ReplyTo<Asked["type"]>>> {
  const posted = { question };
  yield { send: posted };
  return posted;
}

/** If the reply never comes, the task ends here, running its `finally` blocks. */
export function* replyTo<Answer extends Reply>(posted: Posted<Answer>): Task<Answer> {
  while (!posted.reply) yield { waitFor: posted };
  return posted.reply;
}

export function* ask<Asked extends Question>(question: Asked): Task<ReplyTo<Asked["type"]>> {
  return yield* replyTo(yield* post(question));
}

interface Running {
  name: string;
  task: Task;
  waitsFor?: Posted;
}

interface Unanswered {
  running: Running;
  posted: Posted;
  cancelRetry: Cancel;
  /** Unset once the request has been repeated, since a reply then tells nothing of the link's speed. */
  sentAt: number | undefined;
}

/** Runs one channel's tasks, one of each name at a time, and repeats requests that go unanswered. */
export class Tasks {
  readonly #clock: Clock;
  readonly #timers: Timers;
  readonly #send: (message: Message) => void;
  /** A task is here while it waits, and not while it takes a step. */
  readonly #waiting = new Map<string, Running>();
  readonly #unanswered = new Map<number, Unanswered>();
  #lastId = 0;
  /** Follows the time that replies take. On a slow link a repeat that comes too soon only lengthens the queue. */
  #patienceMs = REQUEST_PATIENCE_MS_LEAST;

  constructor(clock: Clock, timers: Timers, send: (message: Message) => void) {
    this.#clock = clock;
    this.#timers = timers;
    this.#send = send;
  }

  isRunning(name: string): boolean {
    return this.#waiting.has(name);
  }

  start(name: string, task: Task): void {
    if (!this.isRunning(name)) this.#advance({ name, task });
  }

  /** A reply that nobody waits for is the answer to a repeat, and is ignored. */
  resume(reply: Reply): void {
    const request = this.#unanswered.get(reply.id);
    if (!request || REPLIES[request.posted.question.type] !== reply.type) return;
    const { running, posted, sentAt } = request;
    this.#unanswered.delete(reply.id);
    request.cancelRetry();
    if (sentAt !== undefined) this.#setPatience(3 * (this.#clock.steadyMs() - sentAt));
    posted.reply = reply;
    if (running.waitsFor !== posted) return;
    this.#waiting.delete(running.name);
    this.#advance(running);
  }

  /** Ends the task of that name, or all. */
  abort(name?: string): void {
    for (const running of this.#waiting.values()) {
      if (name !== undefined && running.name !== name) continue;
      this.#waiting.delete(running.name);
      this.#forgetRequests(running);
      running.task.return();
    }
  }

  #advance(running: Running): void {
    running.waitsFor = undefined;
    try {
      for (let step = running.task.next(); !step.done; step = running.task.next()) {
        if ("waitFor" in step.value) {
          running.waitsFor = step.value.waitFor;
          this.#waiting.set(running.name, running);
          return;
        }
        this.#post(running, step.value.send);
      }
    } finally {
      if (!running.waitsFor) this.#forgetRequests(running);
    }
  }

  #post(running: Running, posted: Posted): void {
    const message = { ...posted.question, id: ++this.#lastId };
    const request: Unanswered = { running, posted, cancelRetry() {}, sentAt: this.#clock.steadyMs() };
    this.#unanswered.set(message.id, request);
    const send = (attempt: number) => {
      this.#send(message);
      request.cancelRetry = this.#timers.after(this.#patienceMs, () => {
        request.sentAt = undefined;
        this.#setPatience(2 * this.#patienceMs);
        if (attempt < REQUEST_ATTEMPTS_MAX) send(attempt + 1);
        else this.abort(running.name);
      });
    };
    send(1);
  }

  #forgetRequests(running: Running): void {
    for (const [id, request] of this.#unanswered) {
      if (request.running !== running) continue;
      this.#unanswered.delete(id);
      request.cancelRetry();
    }
  }

  #setPatience(durationMs: number): void {
    this.#patienceMs = Math.max(REQUEST_PATIENCE_MS_LEAST, Math.min(REQUEST_PATIENCE_MS_MAX, durationMs));
  }
}
