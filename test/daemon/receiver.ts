/** A webhook's other end, on loopback. */
import { createHmac } from "node:crypto";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/** `answer` may be replaced. It gets the response, and need not end it. */
export async function receiver() {
  const calls = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray().catch(() => [])).toString();
    if (!request.complete) return;
    calls.push({ path: request.url, headers: request.headers, text, ...JSON.parse(text), at: performance.now() });
    self.answer(response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const self = {
    calls,
    url: `http://127.0.0.1:${server.address().port}/private-path`,
    answer: (response) => response.end(),
    texts: () => calls.map(({ type, data }) => data?.data?.text ?? type),
  };
  return self;
}

export const status = (code, headers) => (response) => response.writeHead(code, headers).end();

/** As a receiver would check it, by the Standard Webhooks specification. */
export function isSigned({ headers, text }, secret) {
  const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${text}`;
  const mac = createHmac("sha256", Buffer.from(secret.slice("whsec_".length), "base64")).update(signed);
  return headers["webhook-signature"] === `v1,${mac.digest("base64")}`;
}
