/** Calls the daemon's HTTP API. It uses `node:http`, as `fetch` alone would double the time that a command takes. */
import { type IncomingMessage, request } from "node:http";
import { Readable } from "node:stream";
import { type ServerEvent, ServerEvents } from "../client/server-events.ts";
import type { ErrorBody } from "../daemon/api/failure.ts";
import { type Contact, readContact } from "../daemon/contact.ts";
import { codeOf } from "../daemon/errors.ts";
import { dataFolder } from "../daemon/paths.ts";
import { REPLY_TIMEOUT_MS } from "../limits.ts";
import { shellWord } from "../shell-word.ts";
import { CommandError, commandError, EXIT_FAILED, exitCodeOfStatus } from "./errors.ts";

type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
export type Query = Record<string, string | number | boolean | undefined>;

interface Input {
  query?: Query;
  body?: object;
  /** A body that is not JSON. */
  upload?: { pieces: AsyncIterable<Uint8Array>; size?: number };
  headers?: Record<string, string>;
  timeoutMs?: number;
}

/** A tag for paths, which escapes what is put in. */
export function path(literals: TemplateStringsArray, ...parts: string[]): string {
  return String.raw(literals, ...parts.map(encodeURIComponent));
}

export class Client {
  readonly contact: Contact;
  readonly #folder: string;
  readonly #base: string;

  private constructor(folder: string, contact: Contact, base: string) {
    this.#folder = folder;
    this.contact = contact;
    this.#base = base;
  }

  /** Throws `no_daemon` if none runs in the folder. */
  static of(folder: string): Client {
    const contact = readContact(folder);
    if (!contact) throw noDaemon(folder);
    return new Client(folder, contact, "/v1");
  }

  /** A client whose paths start at `prefix`. */
  under(prefix: string): Client {
    return new Client(this.#folder, this.contact, this.#base + prefix);
  }

  get<Reply>(at: string, query?: Query): Promise<Reply> {
    return this.call("GET", at, { query });
  }

  post<Reply = object>(at: string, body?: object): Promise<Reply> {
    return this.call("POST", at, { body });
  }

  async call<Reply = object>(method: Method, at: string, input: Input = {}): Promise<Reply> {
    return (await this.#readJson(await this.#send(method, at, input))) as Reply;
  }

  /** Resolves once the daemon follows the feed for us. The events end only with `signal`, or with an error. */
  async stream(at: string, query: Query, signal: AbortSignal): Promise<AsyncIterable<ServerEvent>> {
    const response = await this.#send("GET", at, { query });
    // The keep-alives would satisfy it, but a reader may stop reading for as long as it likes.
    response.setTimeout(0);
    signal.addEventListener("abort", () => response.destroy());
    return this.#readEvents(response, signal);
  }

  /** A reply that is not JSON. Its pieces end with `daemon_lost` if it breaks off. */
  async bytes(method: Method, at: string, input: Input): Promise<AsyncIterable<Uint8Array>> {
    return piecesOf(await this.#send(method, at, input));
  }

  async #send(
    method: Method,
    at: string,
    { query = {}, body, upload, headers, timeoutMs = REPLY_TIMEOUT_MS }: Input,
  ): Promise<IncomingMessage> {
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = given.map(([name, value]) => path`${name}=${String(value)}`).join("&");
    const options = {
      method,
      path: `${this.#base}${at}${search && `?${search}`}`,
      headers: {
        authorization: `Bearer ${this.contact.token}`,
        ...(body && { "content-type": "application/json" }),
        // On a connection that is to close, a refusal would be lost under the rest of the upload.
        ...(upload && { connection: "keep-alive" }),
        ...(upload?.size && { "content-length": upload.size }),
        ...headers,
      },
      // Our own input may pause for as long as it likes.
      timeout: upload ? 0 : timeoutMs,
      agent: false,
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const sent = request(this.contact.api, options, resolve);
      sent.on("timeout", () => sent.destroy());
      sent.on("error", (error) => reject(codeOf(error) === "ECONNREFUSED" ? noDaemon(this.#folder) : daemonLost()));
      if (!upload) return void sent.end(body && JSON.stringify(body));
      const source = Readable.from(upload.pieces, { highWaterMark: 1 });
      source.on("error", (error) => {
        reject(error);
        sent.destroy();
      });
      source.pipe(sent).on("response", (reply: IncomingMessage) => reply.on("end", () => sent.destroy()));
      sent.on("close", () => source.destroy());
    });
    if (response.statusCode === 200 || response.statusCode === 206) return response;
    throw refusal(await this.#readJson(response), exitCodeOfStatus(response.statusCode ?? 0));
  }

  async #readJson(response: IncomingMessage): Promise<unknown> {
    try {
      return JSON.parse(Buffer.concat(await response.toArray()).toString());
    } catch {
      throw daemonLost();
    }
  }

  async *#readEvents(response: IncomingMessage, signal: AbortSignal): AsyncIterable<ServerEvent> {
    const events = new ServerEvents();
    try {
      for await (const chunk of response.setEncoding("utf8")) {
        for (const event of events.take(chunk)) {
          if (event.name === "error") throw refusal(event.data, EXIT_FAILED);
          yield event;
        }
      }
    } catch (error) {
      if (error instanceof CommandError) throw error;
    }
    if (!signal.aborted) throw daemonLost();
  }
}

async function* piecesOf(response: IncomingMessage): AsyncIterable<Uint8Array> {
  try {
    yield* response;
  } catch {
    throw daemonLost();
  }
}

function refusal(body: unknown, exitCode: number): CommandError {
  const error = (body as Partial<ErrorBody> | null)?.error;
  return error?.message ? new CommandError({ ...error, exitCode }) : daemonLost();
}

function noDaemon(folder: string): CommandError {
  return commandError(
    "no_daemon",
    `No daemon is running in ${folder}.\nStart one: ${commandIn(folder)} start --detach`,
  );
}

function daemonLost(): CommandError {
  return commandError("daemon_lost", "The daemon stopped answering. See whether it runs: sealsync status");
}

/** How to call `sealsync` for this folder, in advice that can be pasted. */
export function commandIn(folder: string): string {
  if (folder === dataFolder()) return "sealsync";
  return `sealsync --dir ${shellWord(folder)}`;
}
