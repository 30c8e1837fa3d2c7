/** One call of a webhook, signed as Standard Webhooks (standardwebhooks.com) lays down. */
import { createHmac } from "node:crypto";
import http from "node:http";
import https from "node:https";
import { WEBHOOK_RETRY_AFTER_MS_MAX } from "../../limits.ts";
import { PATIENT_CONNECTING } from "../../net/dual-stack.ts";
import { codeOf } from "../errors.ts";

export interface Call {
  url: string;
  key: Uint8Array;
  /** With the body, this makes the message's id, which is so the same in each attempt. */
  cursor: string;
  body: string;
}

const mac = (key: Uint8Array, text: string): Buffer => createHmac("sha256", key).update(text).digest();

export const signatureOf = (key: Uint8Array, id: string, timestamp: number, body: string): string =>
  `v1,${mac(key, `${id}.${timestamp}.${body}`).toString("base64")}`;

function headersOf({ key, cursor, body }: Call): http.OutgoingHttpHeaders {
  const id = `msg_${mac(key, `id ${cursor} ${body}`).toString("hex", 0, 16)}`;
  const timestamp = Math.floor(Date.now() / 1000);
  return {
    "content-type": "application/json",
    "content-length": Buffer.byteLength(body),
    "user-agent": "sealsync",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": signatureOf(key, id, timestamp, body),
  };
}

export interface Failure {
  /** Quotes neither address nor reply. */
  cause: string;
  /** How long the receiver has asked us to stay away. */
  retryAfterMs?: number;
}

/** The receiver wants no more calls. */
export const GONE = "HTTP 410";

/** `Retry-After` is a number of seconds or a date. A date is taken by the receiver's own clock, if it tells that. */
function retryAfterMsOf({ "retry-after": after = "", date = "" }: http.IncomingHttpHeaders): number {
  const waitMs = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - (Date.parse(date) || Date.now());
  return waitMs > 0 ? Math.min(waitMs, WEBHOOK_RETRY_AFTER_MS_MAX) : 0;
}

/** Resolves with nothing if the reply was a success. A redirect is a failure. The reply's body is thrown away as it comes. */
export function post(call: Call, timeoutMs: number, signal: AbortSignal): Promise<Failure | undefined> {
  const url = new URL(call.url);
  const { request } = url.protocol === "https:" ? https : http;
  return new Promise((resolve) => {
    let reply: http.IncomingMessage | undefined;
    let cause: string | undefined;
    const options = { method: "POST", headers: headersOf(call), signal, ...PATIENT_CONNECTING };
    const sent = request(url, options, (response) => {
      reply = response;
      response.on("error", () => {}).resume();
    });
    const timer = setTimeout(() => {
      cause = "timeout";
      sent.destroy();
    }, timeoutMs);
    sent.on("error", (error) => {
      cause ??= codeOf(error);
    });
    sent.on("close", () => {
      clearTimeout(timer);
      if (!reply) return resolve({ cause: cause ?? "no reply" });
      const { statusCode: status = 0, headers } = reply;
      resolve(
        status >= 200 && status < 300 ? undefined : { cause: `HTTP ${status}`, retryAfterMs: retryAfterMsOf(headers) },
      );
    });
    sent.end(call.body);
  });
}
