/** Files through the HTTP API and the command, between two real daemons. */
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { plainName } from "../../src/daemon/plain-name.ts";
import { CHUNK_BYTES } from "../../src/limits.ts";
import { Device, scratch, until } from "../daemon/device.ts";
import { bytesOf } from "./filing.ts";

const BYTES = bytesOf(12 * CHUNK_BYTES + 5);
const [alice, bob] = [new Device("alice"), new Device("bob")];
let network = "";

beforeAll(async () => {
  await Promise.all([alice.start(), bob.start({ flags: ["--fetch-ahead", "none", "--quota", "20MB"] })]);
  network = await alice.create("team");
  await bob.join(await alice.invite(network));
});

const chunksOf = ({ folder }) => (existsSync(join(folder, "chunks")) ? readdirSync(join(folder, "chunks")) : []);
const bodyOf = async (response) => Buffer.from(await response.arrayBuffer());
const errorOf = async (response) => [response.status, (await response.json()).error.code];

/** Alice uploads, and Bob has heard of it when this resolves. */
async function upload(name, body = BYTES) {
  const headers = { "content-type": "application/json" };
  const query = new URLSearchParams({ name, media_type: "text/html" });
  const { id } = await (await alice.fetch(`${network}/files?${query}`, { method: "POST", headers, body })).json();
  await until(() => bob.call("GET", `${network}/files/${id}/status`));
  return id;
}

function beginUpload(device, length) {
  const { api, token } = device.contact;
  const headers = { authorization: `Bearer ${token}`, "content-length": length };
  const sent = request(`${api}${network}/files?name=cut`, { method: "POST", headers }).on("error", () => {});
  sent.write(BYTES);
  return sent;
}

test("a download is an attachment that no browser renders, and can be had in ranges", async () => {
  const id = await upload('../"é"\r\nx: y.html');
  const ranged = (range, more) => bob.fetch(`${network}/files/${id}`, { headers: { range, ...more } });
  const part = await ranged(`bytes=${CHUNK_BYTES - 1}-${CHUNK_BYTES}`);
  expect([part.status, await bodyOf(part)]).toEqual([206, BYTES.subarray(CHUNK_BYTES - 1, CHUNK_BYTES + 1)]);
  expect(Object.fromEntries(part.headers)).toMatchObject({
    "content-range": `bytes ${CHUNK_BYTES - 1}-${CHUNK_BYTES}/${BYTES.length}`,
    "content-type": "application/octet-stream",
    "content-disposition": `attachment; filename="______x_ y.html"; filename*=UTF-8''__%C3%A9___x_%20y.html`,
    "content-security-policy": "sandbox; default-src 'none'",
    "x-content-type-options": "nosniff",
  });
  expect(await bob.call("GET", `${network}/files/${id}/status`)).toMatchObject({ held_bytes: 2 * CHUNK_BYTES });
  expect(await bodyOf(await ranged("bytes=-3"))).toEqual(BYTES.subarray(-3));
  expect(await errorOf(await ranged(`bytes=${BYTES.length}-`))).toEqual([416, "bad_range"]);
  for (const whole of [await ranged("bytes=5-1"), await ranged("bytes=0-1", { "if-range": '"other"' })]) {
    expect([whole.status, (await bodyOf(whole)).equals(BYTES)]).toEqual([200, true]);
  }
  expect(statSync(join(bob.folder, "chunks", chunksOf(bob)[0])).mode & 0o777).toBe(0o600);

  await alice.call("DELETE", `${network}/events/${id}`);
  await until(() => expect([alice, bob].flatMap(chunksOf)).toEqual([]));
  expect(await errorOf(await ranged("bytes=0-"))).toEqual([404, "unknown_event"]);
  expect((await bodyOf(await bob.fetch(`${network}/files/${await upload("empty", "")}`))).length).toBe(0);
});

test("an upload that is refused or broken off leaves nothing", async () => {
  expect(await errorOf(await bob.fetch(`${network}/files`, { method: "POST", body: "x" }))).toEqual([400, "bad_input"]);
  const tooLarge = beginUpload(bob, 10 ** 9);
  expect((await once(tooLarge, "response"))[0].statusCode).toBe(507);
  tooLarge.destroy();

  const brokenOff = beginUpload(bob, 2 * BYTES.length);
  await until(() => expect(chunksOf(bob).length).toBe(1));
  brokenOff.destroy();
  await until(() => expect(chunksOf(bob)).toEqual([]));
});

test("Alice sends a file to a group and shares it; Bob saves it, under a name that is not hers to choose", async () => {
  const [source, downloads] = [join(scratch, "plan.bin"), join(scratch, "downloads")];
  writeFileSync(source, BYTES);
  mkdirSync(downloads);
  await alice.call("POST", `${network}/groups`, { name: "ops" });
  const file = JSON.parse(
    await alice.run("files", "send", source, "--group", "ops", "--name", "../Makefile", "--json"),
  );
  const { id } = JSON.parse(await alice.run("share", file.id.slice(0, 8), "--group", "main", "--json"));
  await until(() => bob.call("GET", `${network}/files/${id}/status`));
  expect(await bob.run("files")).toMatch(/alice \(shared\) +3\.1 MB +elsewhere +\.\.\/Makefile/);

  await bob.try(["files", "get", id], { through: ["sh", "-c", 'cd "$0" && exec "$@"', downloads] });
  expect(readdirSync(downloads)).toEqual([`${id.slice(0, 8)}-_Makefile`]);
  expect(readFileSync(join(downloads, readdirSync(downloads)[0])).equals(BYTES)).toBe(true);
  await alice.run("unshare", id);
  await until(() => expect(chunksOf(bob)).toEqual([]));
});

test("kill -9 loses no file that was acknowledged, and the next start clears away one that was not", async () => {
  const id = await upload("kept");
  await bodyOf(await bob.fetch(`${network}/files/${id}`, { headers: { range: "bytes=0-9" } }));
  const held = chunksOf(alice);
  beginUpload(alice, 2 * BYTES.length);
  await until(() => expect(chunksOf(alice).length).toBe(held.length + 1));
  await alice.stop("SIGKILL");

  const target = join(scratch, "kept.bin");
  const { code, stderr } = await bob.try(["files", "get", id, target, "--timeout", "200ms"]);
  expect([code, existsSync(target)]).toEqual([1, false]);
  expect(stderr).toContain("No device in reach has supplied the rest of this file");

  await alice.start();
  expect(chunksOf(alice)).toEqual(held);
  await bob.run("files", "get", id, target, "--timeout", "40s");
  expect(readFileSync(target).equals(BYTES)).toBe(true);
});

test("no name can be made to hold a folder, a control character or a leading dot", () => {
  const pieces = fc.constantFrom("..", "/", "\\", "\0", "\n", "\u202e", " ", "-", "~", "C:", "a", "😀".repeat(30));
  const property = fc.property(fc.array(pieces), (parts) => {
    const name = plainName(parts.join(""));
    expect(name).toMatch(/^[^.\s~-]/);
    expect(name).not.toMatch(/[/\\:\p{Other}]/u);
    expect(Buffer.byteLength(name)).toBeLessThanOrEqual(200);
  });
  fc.assert(property, { seed: 8 });
  expect(plainName("Q3 report (final).pdf")).toBe("Q3 report (final).pdf");
});
