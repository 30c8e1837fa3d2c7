/** The API as other people's tools meet it. */
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import openapiTS, { astToString } from "@sealsync/openapi-typescript";
import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { scratch, started } from "./device.ts";

const [alice] = await started("alice");
const description = () => alice.call("GET", "/v1/openapi.json");

const USES = `import type { operations, paths } from "./api.ts";
type Json<Part> = Part extends { content: { "application/json": infer Value } } ? Value : never;
type Consistency = paths["/v1/networks/{network}/heads/consistency"]["post"];
export const size = ({ earlier }: Json<Consistency["requestBody"]>): number => earlier.size;
// @ts-expect-error
export const wrong = ({ earlier }: Json<Consistency["requestBody"]>): string => earlier.size;
export type Named = keyof operations;
`;

test("the description is valid OpenAPI, and each of its references leads somewhere", async () => {
  const validator = new Validator();
  expect(await validator.validate(await description())).toEqual({ valid: true });
  expect(() => validator.resolveRefs()).not.toThrow();
});

test("a client that is generated from it compiles, and knows the types", async () => {
  writeFileSync(join(scratch, "api.ts"), astToString(await openapiTS(await description())));
  writeFileSync(join(scratch, "uses.ts"), USES);
  const compilerOptions = { strict: true, noEmit: true, allowImportingTsExtensions: true, types: [] };
  writeFileSync(join(scratch, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["uses.ts"] }));
  const compiled = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", scratch], {
    encoding: "utf8",
  });
  expect(compiled).toMatchObject({ status: 0, stdout: "" });
});

test("HEAD gives the status and headers of GET, under the same token", async () => {
  const network = await alice.create("team");
  const { id } = await (await alice.fetch(`${network}/files?name=a`, { method: "POST", body: "figures" })).json();
  const strangers = (path) => fetch(alice.contact.api + path, { method: "HEAD" }).then(({ status }) => status);
  expect(await Promise.all(["/health", "/", "/metrics", "/v1/status"].map(strangers))).toEqual([200, 200, 401, 401]);
  const summary = ({ status, headers }) => [status, headers.get("content-type"), headers.get("content-length")];
  for (const path of ["/health", `${network}/events`, `${network}/stream`, `${network}/files/${id}`]) {
    const [head, get] = [await alice.fetch(path, { method: "HEAD" }), await alice.fetch(path)];
    await get.body.cancel();
    expect(summary(head), path).toEqual(summary(get));
  }
});
