/** The OpenAPI description. This folder is loaded only when it is asked for. */
import { z } from "zod";
import { required } from "../../../errors.ts";
import { packageVersion } from "../../version.ts";
import { NETWORK, type Route } from "../route.ts";
import type { Operation } from "./operation.ts";
import { OPERATIONS } from "./operations.ts";
import { failure } from "./views.ts";

const PART = /:(\w+)/g;
const BYTES = "application/octet-stream";

/** By name. */
type Schemas = Record<string, unknown>;

export function describeApi(routes: readonly Route[]): Record<string, unknown> {
  const described = routes.map((route) => {
    const key = `${route.method} ${route.path.replace(NETWORK, "N")}`;
    return { route, operation: required(OPERATIONS[key], `the description of ${key}`) };
  });
  const schemas: Schemas = {};
  const replies = replySchemas(
    described.map(({ operation }) => operation),
    schemas,
  );
  const paths: Record<string, object> = {};
  for (const { route, operation } of described) {
    const path = route.path.replace(PART, "{$1}");
    paths[path] = {
      ...paths[path],
      [route.method.toLowerCase()]: describe(route, operation, replies[operation.name], schemas),
    };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Sealsync", version: packageVersion(), license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: "/" }],
    security: [{ token: [] }],
    paths,
    components: {
      schemas,
      responses: {
        Error: { description: "A refusal or failure. Its code is stable.", content: json(replies.failure) },
      },
      securitySchemes: { token: { type: "http", scheme: "bearer", description: "The token in daemon.json." } },
    },
  };
}

function describe(
  route: Route,
  { name, summary, reply, headers = {}, statuses }: Operation,
  schema: unknown,
  schemas: Schemas,
): object {
  const query = jsonSchemaOf(route.query, schemas);
  const content = typeof reply === "string" ? { [reply]: {} } : json(schema);
  const outcomes = Object.entries({ 200: "Success.", ...statuses });
  const text = { type: "string" };
  return {
    operationId: name,
    summary,
    ...(route.access === "anyone" && { security: [] }),
    parameters: [
      ...[...route.path.matchAll(PART)].map(([, name]) => ({ name, in: "path", required: true, schema: text })),
      ...Object.entries(query.properties ?? {}).map(([name, schema]) => ({
        name,
        in: "query",
        required: query.required?.includes(name) ?? false,
        schema,
      })),
      ...Object.entries(headers).map(([name, description]) => ({ name, in: "header", description, schema: text })),
    ],
    requestBody: bodyOf(route, schemas),
    responses: {
      ...Object.fromEntries(outcomes.map(([status, description]) => [status, { description, content }])),
      default: { $ref: "#/components/responses/Error" },
    },
  };
}

function bodyOf({ body, hasRawBody }: Route, schemas: Schemas): object | undefined {
  if (hasRawBody) return { required: true, content: { [BYTES]: {} } };
  return body && { required: !body.safeParse({}).success, content: json(jsonSchemaOf(body, schemas)) };
}

/** Converted together, so that each view is spelt out once and referred to elsewhere. */
function replySchemas(operations: Operation[], schemas: Schemas): Record<string, unknown> {
  const shape = operations.flatMap(({ name, reply }) => (typeof reply === "string" ? [] : [[name, reply]]));
  return jsonSchemaOf(z.object({ ...Object.fromEntries(shape), failure }), schemas).properties ?? {};
}

/**
 * The named parts go into `schemas`, since a reference in OpenAPI starts at the top of the document. As input, a reply's
 * schema leaves room for the fields that a later version adds.
 */
function jsonSchemaOf(schema: z.ZodType, schemas: Schemas): z.core.JSONSchema.JSONSchema {
  const text = JSON.stringify(z.toJSONSchema(schema, { io: "input" }));
  const { $schema: _, $defs, ...converted } = JSON.parse(text.replaceAll('"#/$defs/', '"#/components/schemas/'));
  Object.assign(schemas, $defs);
  return converted;
}

const json = (schema: unknown) => ({ "application/json": { schema } });
