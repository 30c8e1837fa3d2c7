/** Requests to a daemon, with nothing but what a browser has too. */
import { ApiError, type ApiErrorCode } from "../app/errors.ts";
import { REPLY_TIMEOUT_MS } from "../limits.ts";

/** Where a daemon is, as its `daemon.json` says. */
export interface Contact {
  /** The base URL. */
  api: string;
  token: string;
}

export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

export interface Input {
  /** Fields that are undefined are left out, here and in the headers. */
  query?: object;
  body?: object;
  headers?: Record<string, string | undefined>;
}

/** A tag for paths, which escapes what is put in. */
export function path(literals: TemplateStringsArray, ...parts: string[]): string {
  // A URL drops such a part, however it is escaped, and the request would reach another route.
  if (parts.some((part) => /^\.{0,2}$/.test(part ?? ""))) {
    throw new ApiError("bad_input", 'A name or id must not be empty, "." or "..".');
  }
  return String.raw(literals, ...parts.map((part) => encoded(() => encodeURIComponent(part))));
}

export class Http {
  readonly #contact: () => Contact | Promise<Contact>;

  constructor(contact: () => Contact | Promise<Contact>) {
    this.#contact = contact;
  }

  async call<Reply>(method: Method, at: string, input: Input = {}): Promise<Reply> {
    return readJson(await this.send(method, at, input, { signal: AbortSignal.timeout(REPLY_TIMEOUT_MS) }));
  }

  /** Resolves once a successful reply has begun. */
  async send(method: Method, at: string, { query, body, headers }: Input, init: RequestInit = {}): Promise<Response> {
    const { api, token } = await this.#contact();
    const request = encoded(() => {
      const search = given(query).map((pair) => pair.map(encodeURIComponent).join("="));
      return {
        url: new URL(`${api.replace(/\/$/, "")}${at}${search.length > 0 ? "?" : ""}${search.join("&")}`),
        headers: new Headers(given({ ...headers, authorization: `Bearer ${token}` })),
        body: body && JSON.stringify(body),
      };
    });
    // Besides, a request that may be redirected keeps all that it uploads in memory.
    const sending = fetch(request.url, { method, redirect: "error", window: null, ...request, ...init });
    const response = await sending.catch((error) => Promise.reject(isRefused(error) ? noDaemon(api) : lost(error)));
    if (response.ok) return response;
    throw refusalIn(await readJson(response));
  }
}

export function readJson<Reply>(response: Response): Promise<Reply> {
  return (response.json() as Promise<Reply>).catch((error) => Promise.reject(lost(error)));
}

/** Not every browser can iterate over a body. */
export async function* piecesOf({ body }: Response): AsyncIterable<Uint8Array> {
  const reader = body?.getReader();
  try {
    for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) yield piece.value;
  } catch (error) {
    throw lost(error);
  } finally {
    await reader?.cancel().catch(() => {});
  }
}

export function refusalIn(body: unknown): ApiError {
  const error = (body as { error?: { code?: ApiErrorCode; message?: string } } | null)?.error;
  return error?.code ? new ApiError(error.code, error.message ?? "") : lost();
}

export const lost = (cause?: unknown): ApiError =>
  new ApiError("daemon_lost", "The daemon does not answer. See whether it runs: sealsync status", { cause });

export const noDaemon = (place: string): ApiError =>
  new ApiError("no_daemon", `No daemon is running at ${place}. Start one: sealsync start --detach`);

/** Only Node tells. */
const isRefused = (error: { cause?: { code?: string } }): boolean => error.cause?.code === "ECONNREFUSED";

const given = (fields: object = {}): [string, string][] =>
  Object.entries(fields).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, `${value}`]],
  );

/** The platform's own message is not passed on, as it may quote the token. */
function encoded<Result>(encode: () => Result): Result {
  try {
    return encode();
  } catch {
    const rules = "Data must be JSON, text well-formed Unicode, a token or idempotency key ASCII, and `api` a URL.";
    throw new ApiError("bad_input", `This request cannot be sent. ${rules}`);
  }
}
