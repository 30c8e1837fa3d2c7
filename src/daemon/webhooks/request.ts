/** One call of a webhook, signed as Standard Webhooks (standardwebhooks.com) lays down. */
import { createHmac } from "node:crypto";
import http from "node:http";
import https from "node:https";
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

/**
 * Resolves with nothing if the reply was a success, and otherwise with a cause that quotes neither address nor reply. A
 * redirect is a failure like any other. The reply's body is thrown away as it comes.
 */
export function post(call: Call, timeoutMs: number, signal: AbortSignal): Promise<string | undefined> {
  const url = new URL(call.url);
  const { request } = url.protocol === "https:" ? https : http;
  return new Promise((resolve) => {
    let status: number | undefined;
    let cause: string | undefined;
    const sent = request(url, { method: "POST", headers: headersOf(call), signal }, (response) => {
      status = response.statusCode;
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
      if (status === undefined) resolve(cause ?? "no reply");
      else resolve(status >= 200 && status < 300 ? undefined : `HTTP ${status}`);
    });
    sent.end(call.body);
  });
}
