/** What a route is: a method, a path, the schemas of its input, and a call into the core. */
import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { required } from "../../errors.ts";
import { REQUEST_BYTES_MAX } from "../../limits.ts";
import type { Libp2pTransport } from "../../net/transport.ts";
import type { Core, Peer } from "../../peer/api.ts";
import { checkedForCore } from "../../peer/checked.ts";
import type { Database, Log } from "../../ports.ts";
import type { Sessions } from "../console/sessions.ts";
import type { Health } from "../health.ts";
import type { Protection } from "../protection.ts";
import type { StatusView } from "../status.ts";
import type { Senders } from "../webhooks/senders.ts";
import { queryReader } from "./query.ts";

export interface Services {
  core: Core;
  transport: Libp2pTransport;
  database: Database;
  folder: string;
  health: Health;
  protection: Protection;
  webhooks: Senders;
  status(): StatusView;
  requestStop(): void;
  log: Log;
}

/** What the server adds of its own. */
interface ApiServices extends Services {
  sessions: Sessions;
}

interface Call<Query, Body> extends ApiServices {
  query: Query;
  body: Body;
  /** The value of a `:name` in the path. */
  part(name: string): string;
  /** This device in the path's `:network`. */
  peer(): Peer;
  request: FastifyRequest;
  reply: FastifyReply;
}

type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

/** Who may call a route. The owner always may. */
export type Access = "owner" | "monitor" | "anyone";

export interface Route<Verb extends Method = Method, Path extends string = string, Reply = unknown> {
  method: Verb;
  path: Path;
  query: z.ZodType;
  body: z.ZodType | undefined;
  /** Never set. Its type is what the route's description is checked against. */
  reply?: Reply;
  access: Access;
  bodyBytesMax: number;
  /** The route reads the body itself, which may be of any length and take any time. */
  hasRawBody: boolean;
  run(services: ApiServices, request: FastifyRequest, reply: FastifyReply): object;
}

export const NETWORK = "/v1/networks/:network";

const nothing = z.strictObject({});

/** Input that has no schema must be empty, so a misspelt field or parameter is never ignored. No result replies `{}`. */
export function route<
  Verb extends Method,
  Path extends string,
  Reply,
  Query extends z.ZodType = typeof nothing,
  Body extends z.ZodType = typeof nothing,
>(
  method: Verb,
  path: Path,
  input: { query?: Query; body?: Body; bodyBytesMax?: number; hasRawBody?: boolean; access?: Access },
  handle: (call: Call<z.output<Query>, z.output<Body>>) => Reply,
): Route<Verb, Path, Reply> {
  const readQuery = queryReader(input.query ?? nothing);
  return {
    method,
    path,
    query: input.query ?? nothing,
    body: input.body,
    access: input.access ?? "owner",
    bodyBytesMax: input.bodyBytesMax ?? REQUEST_BYTES_MAX,
    hasRawBody: input.hasRawBody ?? false,
    run(services, request, reply) {
      const query = readQuery(request.url) as z.output<Query>;
      const body = checkedForCore(input.body ?? nothing, request.body ?? {}) as z.output<Body>;
      const part = (name: string) => required((request.params as Record<string, string>)[name], `path part ${name}`);
      const peer = () => services.core.network(part("network"));
      return handle({ ...services, query, body, part, peer, request, reply }) ?? {};
    },
  };
}
