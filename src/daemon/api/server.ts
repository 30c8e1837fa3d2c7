/** The HTTP server. It logs a route's pattern and never a URL, which holds names and tags. */

import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import { SealsyncError } from "../../errors.ts";
import { PATH_PART_CHARACTERS_MAX, REQUEST_TIMEOUT_MS } from "../../limits.ts";
import { isLoopback } from "../../net/addresses.ts";
import type { Log } from "../../ports.ts";
import { pageRoutes } from "../console/page.ts";
import { isOpenToConsole } from "../console/scope.ts";
import { Sessions } from "../console/sessions.ts";
import { DaemonError, isDamage } from "../errors.ts";
import type { Endpoint } from "../listening.ts";
import { FILES } from "../paths.ts";
import type { Warning } from "../status.ts";
import type { Tokens } from "../tokens.ts";
import { failureOf } from "./failure.ts";
import { refusalOf, tokenOf } from "./guard.ts";
import { type Route, route, type Services } from "./route.ts";
import { appRoutes } from "./routes/apps.ts";
import { backupRoutes } from "./routes/backup.ts";
import { consoleRoutes } from "./routes/console.ts";
import { daemonRoutes } from "./routes/daemon.ts";
import { eventRoutes } from "./routes/events.ts";
import { fileRoutes } from "./routes/files.ts";
import { groupRoutes } from "./routes/groups.ts";
import { mailboxRoutes } from "./routes/mailboxes.ts";
import { memberRoutes } from "./routes/members.ts";
import { networkRoutes } from "./routes/networks.ts";
import { proofRoutes } from "./routes/proofs.ts";
import { reachRoutes } from "./routes/reach.ts";

const description = route(
  "GET",
  "/v1/openapi.json",
  {},
  async (): Promise<Record<string, unknown>> => (await import("./openapi/document.ts")).describeApi(ROUTES),
);

/** A new route also needs a line in `openapi/operations.ts`. */
const ROUTES = [
  description,
  ...daemonRoutes,
  ...consoleRoutes,
  ...reachRoutes,
  ...backupRoutes,
  ...networkRoutes,
  ...memberRoutes,
  ...groupRoutes,
  ...mailboxRoutes,
  ...appRoutes,
  ...eventRoutes,
  ...fileRoutes,
  ...proofRoutes,
];

export type AnyRoute = (typeof ROUTES)[number];

const SERVED: Route[] = [...ROUTES, ...pageRoutes];

const EXPOSED: Warning = {
  code: "api_exposed",
  message:
    "The API is open beyond loopback and has no TLS, so others can read its token and all that it sends. Start without --api, and use a tunnel.",
};

export interface Api {
  url: string;
  warnings: Warning[];
  close(): Promise<void>;
}

export async function serveApi(services: Services, endpoint: Endpoint, tokens: Tokens): Promise<Api> {
  const { log, health } = services;
  const sessions = new Sessions();
  const provided = { ...services, sessions };
  const fail = (error: unknown, reply: FastifyReply) => {
    if (isDamage(error)) health.noteDamage(error);
    const { status, body } = failureOf(error, log);
    if (status === 401) reply.header("www-authenticate", "Bearer");
    log("debug", "request refused", { route: reply.request.routeOptions.url, code: body.error.code });
    reply.code(status).send(body);
  };
  const server = fastify({
    forceCloseConnections: true,
    return503OnClosing: false,
    routerOptions: { maxParamLength: PATH_PART_CHARACTERS_MAX },
    frameworkErrors: (error, request, reply) => fail(refusalOf(request.raw, tokens.owner) ?? error, reply),
    clientErrorHandler: (error, socket) => failOnSocket(error, socket, log),
  });

  server.addHook("onRequest", (request, reply, done) => {
    reply.headers({ "cache-control": "no-store", "x-content-type-options": "nosniff" });
    const refusal = refusalFor(reply, tokens, sessions);
    if (refusal || !routeOf(request)?.hasRawBody) limitTime(request.raw, log);
    done(refusal);
  });
  // Every body is JSON, whatever its stated type: `curl -d` states another, and the token keeps forms out.
  server.removeAllContentTypeParsers();
  server.addContentTypeParser("*", { parseAs: "buffer" }, async (_request: unknown, body: Buffer) => parseJson(body));
  server.setErrorHandler((error, _request, reply) => fail(error, reply));
  server.setNotFoundHandler(() => {
    throw new DaemonError("unknown_route", "No route has this method and path. GET /v1/openapi.json lists them.");
  });
  const add = (scope: FastifyInstance, { method, path: url, bodyBytesMax: bodyLimit, run }: Route) =>
    scope.route({ method, url, bodyLimit, handler: (request, reply) => run(provided, request, reply) });
  for (const route of SERVED) if (!route.hasRawBody) add(server, route);
  server.register(async (scope) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser("*", (_request, _body, done) => done(null));
    for (const route of SERVED) if (route.hasRawBody) add(scope, route);
  });

  await server.listen(endpoint);
  const bound = server.server.address() as AddressInfo;
  const isExposed = !isLoopback(bound.address);
  if (isExposed) log("warn", "the API is open beyond loopback, where its traffic can be read");
  return { url: urlOf(bound), warnings: isExposed ? [EXPOSED] : [], close: () => server.close() };
}

const routeOf = ({ method, routeOptions: { url } }: FastifyRequest): Route | undefined =>
  SERVED.find((route) => route.method === (method === "HEAD" ? "GET" : method) && route.path === url);

/** Node's own limit on a body would cut a long upload too. Its limit on the headers still applies. */
function limitTime(request: IncomingMessage, log: Log): void {
  const timer = setTimeout(() => {
    if (request.complete) return;
    failOnSocket(new SealsyncError("bad_input", "The request was not complete in time."), request.socket, log);
  }, REQUEST_TIMEOUT_MS).unref();
  request.once("close", () => clearTimeout(timer));
}

/** A route may ask for less than the owner's token. `Host` and `Origin` are checked for all. */
function refusalFor(reply: FastifyReply, tokens: Tokens, sessions: Sessions): DaemonError | undefined {
  const { request } = reply;
  const { raw } = request;
  const refusal = refusalOf(raw, tokens.owner);
  if (refusal?.code !== "unauthorized") return refusal;
  const route = routeOf(request);
  if (route?.access === "anyone") return undefined;
  if (route && isOpenToConsole(route) && sessions.renew(tokenOf(raw))) {
    sessions.tie(tokenOf(raw), reply.raw);
    return undefined;
  }
  if (route?.access !== "monitor") return refusal;
  const advice = `Send the token in the data folder's ${FILES.metricsToken}, as \`Authorization: Bearer TOKEN\`.`;
  return refusalOf(raw, tokens.monitor) && new DaemonError("unauthorized", advice);
}

function parseJson(body: Buffer): unknown {
  try {
    return body.length === 0 ? undefined : JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(body));
  } catch {
    throw new SealsyncError("bad_input", "The body is not JSON in UTF-8.");
  }
}

/** For what is too broken to become a request. */
function failOnSocket(error: Error, socket: Socket, log: Log): void {
  if (socket.writable) {
    const { status, body } = failureOf(error, log);
    const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, "content-type: application/json", "connection: close"];
    socket.write([...head, "", JSON.stringify(body)].join("\r\n"));
  }
  socket.destroy();
}

/** A server on all interfaces is reached by its own clients on loopback. */
function urlOf({ address, family, port }: AddressInfo): string {
  if (family === "IPv6") return `http://[${address === "::" ? "::1" : address}]:${port}`;
  return `http://${address === "0.0.0.0" ? "127.0.0.1" : address}:${port}`;
}
