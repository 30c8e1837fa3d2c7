/** The built library and client, tried by one story, with every reply of the daemon held to its description. */
import { randomBytes } from "node:crypto";
import { readFileSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { runInNewContext } from "node:vm";
import { build } from "rolldown";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { overturn, TEAM, team } from "../daemon/departures.ts";
import { Device, launch, scratch, TCP, until } from "../daemon/device.ts";

const require = createRequire(import.meta.url);
const { ApiError, open } = require("sealsync");
const { createClient, localDaemon } = require("sealsync/client");
const pathOf = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));
const opening = (name, more = {}) => open({ folder: join(scratch, name), listen: [TCP], mdns: false, ...more });

const daemon = new Device("bot");
const box = new Device("box");
const breaks = [];
const client = createClient(localDaemon(daemon.folder), { onBreak: (error) => breaks.push(error?.code) });
const exchanges = [];
const [library] = await Promise.all([opening("library"), daemon.start(), box.start({ flags: ["--mailbox"] })]);

beforeAll(() => {
  const { fetch } = globalThis;
  vi.stubGlobal("fetch", async (url, init) => {
    const response = await fetch(url, init);
    const type = response.headers.get("content-type").split(";")[0];
    const reply = type === "application/json" ? await response.clone().json() : undefined;
    exchanges.push({ method: init.method ?? "GET", path: new URL(url).pathname, status: response.status, type, reply });
    return response;
  });
});
afterAll(() => library.close());

async function codeOf(promise) {
  const error = await promise.then(() => undefined).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ApiError);
  return error.code;
}

const iteratorOf = (iterable) => iterable[Symbol.asyncIterator]();

async function nextOf(items, kind) {
  for (;;) {
    const { value } = await items.next();
    if (value.kind === kind) return value;
  }
}

describe.each([
  ["the library", () => [library, client]],
  ["the client", () => [client, library]],
])("%s", (title, sides) => {
  const name = `${title} / 100%?`;
  const ours = () => sides()[0].network(name);
  const theirs = () => sides()[1].network(name);
  const note = async (data, more = {}) =>
    (await ours().events.write({ events: [{ type: "note", data, ...more }] })).ids[0];

  test("founds a network that the other joins", async () => {
    const [alice, bob] = sides();
    expect(await alice.create({ name, user: "alice" })).toMatchObject({
      state: "ready",
      recovery_code: expect.any(String),
    });
    const revoked = await ours().invites.create();
    expect(await ours().invites.revoke(revoked.id)).toBeUndefined();
    const { id } = await bob.join({ link: revoked.link, user: "bob" });
    expect(await codeOf(bob.network(id).ready())).toBe("not_allowed");

    await bob.join({ link: (await ours().invites.create({ for: await bob.fingerprint() })).link, user: "bob" });
    await bob.network(id).ready();
    await until(async () => expect((await theirs().status()).me.name).toBe("bob"));
    expect((await ours().invites.list()).invites.map(({ state }) => state).sort()).toEqual(["revoked", "used"]);
    expect((await alice.networks()).map((network) => network.id)).toContain(id);
    const { addresses, peer_id } = await bob.status();
    expect(await alice.connect(addresses[0])).toMatchObject({ peer_id });
  });

  test("writes, reads, follows, edits and deletes events", async () => {
    const { events } = ours();
    const input = { events: [{ type: "note", data: "héllo 🌍", tags: ["a&b=c"], correlation: "job", ttl_ms: 1e7 }] };
    const { ids } = await events.write(input, { idempotencyKey: "once" });
    expect(await events.write(input, { idempotencyKey: "once" })).toEqual({ ids });
    const stopping = new AbortController();
    const items = iteratorOf(events.follow({ type: "note" }, { signal: stopping.signal }));
    expect((await items.next()).value).toMatchObject({ kind: "event", data: await events.get(ids[0]) });
    const { value: ready } = await items.next();
    expect(ready.kind).toBe("ready");

    await theirs().events.write({ events: [{ type: "note", data: "hi" }] });
    expect((await items.next()).value.data).toMatchObject({ data: "hi", author: { name: "bob" } });
    expect((await events.list({ tag: "a&b=c", limit: 1 })).events).toMatchObject([{ id: ids[0] }]);
    expect(await events.count({ author: "bob" })).toEqual({ count: 1 });
    expect((await events.list({ q: "HELLO" })).events).toMatchObject([{ id: ids[0] }]);
    expect(await events.hidden()).toEqual({ events: [], next: null });
    expect((await iteratorOf(events.follow({ resume: ready.cursor }, stopping)).next()).value.data.data).toBe("hi");

    expect((await events.edit(ids[0], { data: "bye" })).data).toBe("bye");
    expect((await items.next()).value).toMatchObject({ kind: "edit", data: { data: "bye" } });
    await events.delete(ids[0]);
    expect((await items.next()).value).toMatchObject({ kind: "delete", data: { id: ids[0] } });
    expect((await ours().purge()).keys).toBeGreaterThan(0);
    const waiting = items.next();
    stopping.abort();
    expect((await waiting).done).toBe(true);
  });

  test("imports a list, and knows it again", async () => {
    const stretch = { position: 0, events: [1, 2].map((data) => ({ type: "row", data })) };
    const { next } = await ours().events.compareImport(stretch);
    expect(await ours().events.import({ ...stretch, import: next })).toEqual({ written: 2 });
    expect((await ours().events.compareImport(stretch)).imports).toMatchObject([{ import: next, same: 2 }]);
  });

  test("keeps slots and sends ephemeral events", async () => {
    const { slots } = ours();
    const items = iteratorOf(theirs().events.follow({ live: true }));
    await nextOf(items, "ready");
    const slot = await slots.set({ scope: "own", key: "mood", value: { up: true } });
    expect((await nextOf(items, "slot")).data).toEqual(slot);
    expect(await slots.get({ scope: "own", key: "mood" })).toEqual(slot);
    expect((await slots.list({ scope: "own" })).slots).toEqual([slot]);
    await slots.delete({ scope: "own", key: "mood" });
    expect(await codeOf(slots.get({ scope: "own", key: "mood" }))).toBe("unknown_slot");
    expect(await ours().ephemeral.send({ type: "typing", data: true })).toEqual({ neighbours: 1 });
    expect((await nextOf(items, "ephemeral")).data).toMatchObject({ type: "typing", data: true });
    await items.return();
  });

  test("sends files from any source, reads any range, and shares them", async () => {
    const { files, groups, shares } = ours();
    const bytes = randomBytes(1_200_000);
    async function* pieces(failure = undefined) {
      yield bytes.subarray(0, 1000);
      if (failure) throw failure;
      yield bytes.subarray(1000);
    }
    for (const source of [bytes, new Blob([bytes]), pieces()]) {
      const { id } = await files.upload(source, { name: "a.bin", tag: "art" });
      expect((await buffer(files.download(id))).equals(bytes)).toBe(true);
    }
    await expect(files.upload(pieces(new Error("mine")), { name: "cut", tag: "art" })).rejects.toThrow("mine");
    expect(await ours().events.count({ tag: "art" })).toEqual({ count: 3 });

    const group = await groups.create({ name: "private" });
    const { id } = await files.upload(bytes.subarray(0, 10), { name: "b.bin", group: group.id });
    for (const [start, end] of [[2, 5], [7], [3, 3], [10], [8, 99]]) {
      expect(await buffer(files.download(id, { start, end }))).toEqual(bytes.subarray(0, 10).subarray(start, end));
    }
    expect(await files.fetch(id)).toEqual(await files.status(id));
    const share = await shares.create({ event: id, group: "main" });
    await until(async () => expect(await buffer(theirs().files.download(share.id))).toEqual(bytes.subarray(0, 10)));
    expect(await shares.revoke(share.id)).toEqual(share);
  });

  test("uses a mailbox, and sees who has an event", async () => {
    const { mailboxes, events } = ours();
    const mailbox = await mailboxes.add(await box.call("GET", "/v1/mailbox/link"));
    const id = await note("carried");
    await until(async () => {
      const signers = (await events.receipts(id)).devices.filter(({ receipt }) => receipt);
      expect(signers).toContainEqual(expect.objectContaining({ role: "mailbox" }));
      expect(signers).toContainEqual(expect.objectContaining({ role: "reader", name: "bob" }));
    });
    expect(await codeOf(events.receipts("0".repeat(64)))).toBe("unknown_event");
    expect((await mailboxes.list()).mailboxes).toMatchObject([{ id: mailbox.id }]);
    expect(await mailboxes.remove(mailbox.id)).toEqual({ id: mailbox.id });
    expect((await mailboxes.list()).mailboxes).toEqual([]);
  });

  test("refuses with stable codes", async () => {
    const { events, files, members } = ours();
    expect(await codeOf(sides()[0].network("nowhere").status())).toBe("unknown_network");
    expect(await codeOf(events.get("0".repeat(64)))).toBe("unknown_event");
    expect(await codeOf(events.list({ limt: 5 }))).toBe("bad_input");
    expect(await codeOf(note("x".repeat(70_000)))).toBe("over_limit");
    expect(await codeOf(note(1, { type: "\ud800" }))).toBe("bad_input");
    expect(await codeOf(iteratorOf(events.follow({ group: "nowhere" })).next())).toBe("unknown_group");
    expect(await codeOf(buffer(files.download(await note("text"))))).toBe("not_a_file");
    expect(await codeOf(buffer(files.download(await note("text"), { start: -1 })))).toBe("bad_input");
    expect(["bad_input", "unknown_user"]).toContain(await codeOf(members.get("..")));
  });

  test("previews a change, sees the rules, and has a group without an admin claimed", async () => {
    const { groups, members, late, holds, rules } = ours();
    const { id: group } = await groups.create({ name: "orphan", members: ["bob"] });
    const departure = { group, changes: [{ do: "remove", user: "alice" }] };
    const { ends_right, warnings } = await members.preview(departure);
    expect([ends_right, warnings]).toMatchObject([true, [{ code: "no_admin_left" }]]);
    expect(await members.change(departure)).toEqual({ warnings });
    await until(() => theirs().groups.claim(group));
    expect((await theirs().members.get("bob", group)).traits).toContain("admin");
    expect(await codeOf(theirs().members.change({ changes: [{ do: "remove", user: "alice" }] }))).toBe("not_allowed");
    expect(await codeOf(members.change({ changes: [] }))).toBe("bad_input");

    expect([await late.list(), await holds.list()]).toEqual([{ late: [] }, { holds: [] }]);
    expect(await late.accept({ user: "bob" })).toEqual({ accepted: 0 });
    expect(await codeOf(holds.release({ user: "bob" }))).toBe("conflict");
    expect(await rules.move()).toEqual({ ...(await rules.get()), rules: (await ours().status()).rules, lagging: [] });
  });

  test("runs groups and members, and leaves", async () => {
    const { groups, members, devices } = ours();
    await members.change({ group: "private", changes: [{ do: "add", user: "bob" }] });
    expect((await members.list({ group: "private" })).members).toContainEqual(await members.get("bob", "private"));
    expect((await members.audit("private")).entries).toHaveLength(2);
    expect((await groups.setLifetime("private", { lifetime_ms: 60_000 })).lifetime_ms).toBe(60_000);
    expect(await groups.rotate()).toBeUndefined();
    expect((await groups.list()).groups).toContainEqual(await groups.get("private"));
    expect((await groups.direct("bob")).name).toBe("@bob");
    await theirs().devices.remove((await devices.list("bob")).devices[0].id, { now: true });
    await until(async () => expect((await devices.list("bob")).devices).toMatchObject([{ removed: true }]));
    await theirs().leave({ now: true });
    expect(await codeOf(theirs().status())).toBe("unknown_network");
  });
});

test("the library keeps a folder to itself, ends what is open when closed, and comes back", async () => {
  const alice = await opening("locked", { passphrase: "correct horse" });
  symlinkSync(join(scratch, "locked"), join(scratch, "alias"));
  expect(await codeOf(opening("alias"))).toBe("already_running");
  expect(await codeOf(open({ folder: daemon.folder, listen: [TCP], mdns: false }))).toBe("already_running");
  expect(await codeOf(opening("other", { mdsn: false }))).toBe("bad_input");
  const network = alice.network((await alice.create({ name: "own", user: "alice" })).id);
  const items = iteratorOf(network.events.follow());
  await items.next();
  const waiting = items.next();
  await Promise.all([alice.close(), alice.close()]);
  expect((await waiting).done).toBe(true);
  expect(await codeOf(network.status())).toBe("closed");

  expect(await codeOf(opening("locked"))).toBe("passphrase_needed");
  const again = await opening("locked", { passphrase: "correct horse" });
  expect(await again.networks()).toMatchObject([{ name: "own" }]);
  await again.close();
});

test("in a browser the client needs only the web's own globals, and in Node no package", async () => {
  const bundle = async (options) => (await build({ write: false, logLevel: "silent", ...options })).output[0];
  const inNode = await bundle({ input: require.resolve("sealsync/client"), platform: "node" });
  expect([...inNode.moduleIds, ...inNode.imports].filter((id) => !/^node:|^\0|dist.src/.test(id))).toEqual([]);

  const input = pathOf(require("../../package.json").exports["./client"].browser.default);
  const { code, imports } = await bundle({ input, platform: "browser", output: { format: "iife", name: "sealsync" } });
  expect(imports).toEqual([]);
  const web = { fetch, Headers, URL, TextDecoder, AbortController, AbortSignal, setTimeout, clearTimeout, performance };
  const page = `${code}
    const app = sealsync.defineApp({ note: { "~standard": { validate: (value) => ({ value }) } } });
    const store = app.on(sealsync.createClient(contact).network(id));
    const texts = app.reducer([], { note: (state, { data }) => state.push(data) });
    store.write("note", "from a page").then(() => store.state(texts)).then(JSON.stringify);`;
  const { id } = await client.create({ name: "page", user: "bot" });
  expect(await runInNewContext(page, { ...web, contact: daemon.contact, id })).toBe('["from a page"]');
});

test("a client's stream and the example bot go on after the daemon is killed, with nothing lost or repeated", async () => {
  const { id } = await client.create({ name: "chat", user: "bot" });
  await library.join({ link: (await client.network(id).invites.create()).link, user: "alice" });
  const alice = library.network(id);
  await alice.ready();
  const say = (text) => alice.events.write({ events: [{ type: "message", data: { text } }] });
  const bot = launch(["chat", daemon.folder], { script: pathOf("examples/bot/bot.mjs"), node: ["--no-addons"] });
  const items = iteratorOf(client.network(id).events.follow({ type: "message" }));
  const hear = async () => (await items.next()).value.data.data.text;
  await nextOf(items, "ready");
  await until(() => expect(bot.stdout).toContain("Listening."));
  await say("!members");
  expect([await hear(), await hear()]).toEqual(["!members", expect.stringMatching(/^(bot, alice|alice, bot)$/)]);

  const address = await daemon.address();
  await daemon.stop("SIGKILL");
  const next = hear();
  expect(await codeOf(client.status())).toBe("no_daemon");
  await say("!count");
  await daemon.start({ listen: address.replace(/\/p2p.*/, "") });
  expect([await next, await hear()]).toEqual(["!count", "3 messages so far"]);
  expect(breaks).toEqual(["daemon_lost", undefined]);
  await items.return();
  bot.child.kill("SIGTERM");
  expect(await bot.exited).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringContaining("The daemon is back."),
  });
});

test("the example to-do list syncs with another device, and its process ends by itself", async () => {
  const { id } = await library.create({ name: "todo", user: "alice" });
  const alice = library.network(id);
  await alice.events.write({ events: [{ type: "added", data: { title: "bread" } }] });
  const args = [join(scratch, "todo"), "bob", (await alice.invites.create()).link, "--listen", TCP, "--no-mdns"];
  const handlers = `const count = () => ["SIGINT", "SIGTERM", "SIGHUP", "uncaughtException", "unhandledRejection"].map((name) => process.listenerCount(name));
    process.on("SIGUSR2", () => console.log("handlers: " + count()));`;
  const node = ["--import", `data:text/javascript,${encodeURIComponent(handlers)}`];
  const todo = launch(args, { script: pathOf("examples/todo/todo.mjs"), node, input: null });
  const shows = (text) => until(() => expect(todo.stdout + todo.stderr).toContain(text));
  await shows("1. [ ] bread");
  todo.child.stdin.write("add milk\ntick 1\nadd\n");
  await shows("1. [x] bread\n2. [ ] milk");
  await shows("data.title: must be one short line");
  await until(async () => expect(await alice.events.count()).toEqual({ count: 3 }));
  todo.child.kill("SIGUSR2");
  await shows("handlers: 0,0,0,0,0");
  todo.child.stdin.end();
  expect((await todo.exited).code).toBe(0);
});

test("the client releases one whose removal was overturned", async () => {
  const [alice, bob, carol, eve] = await team("alice", "bob", "carol", "eve");
  await overturn(alice, bob, carol, eve);
  const { holds } = createClient(localDaemon(alice.folder)).network("team");
  const { holds: open } = await holds.list();
  expect(await holds.release({ user: "eve" })).toEqual({ released: open });
  await until(async () => expect(await eve.call("GET", `${TEAM}/holds`)).toEqual({ holds: [] }));
  await Promise.all([alice, carol, eve].map((device) => device.stop()));
});

test("the library catches up before a removal, says what it risks, and does not remove once it is closed", async () => {
  const [alice, bob] = await Promise.all([opening("remover"), opening("absent")]);
  const { id } = await alice.create({ name: "pair", user: "alice" });
  await bob.join({ link: (await alice.network(id).invites.create()).link, user: "bob" });
  await bob.network(id).ready();
  await until(() => alice.network(id).members.get("bob"));
  await bob.close();
  await until(async () => expect((await alice.network(id).status()).neighbours).toEqual([]));
  const removal = { changes: [{ do: "remove", user: "bob" }] };
  const [code] = await Promise.all([codeOf(alice.network(id).members.change(removal)), alice.close()]);
  expect(code).toBe("closed");

  const again = await opening("remover");
  expect(await again.network(id).members.change(removal)).toMatchObject({ warnings: [{ code: "nobody_in_reach" }] });
  await again.close();
});

/** The client has no methods for these routes. */
async function provesAndDismisses(id) {
  const call = (method, path, input) => client.request(method, `/v1/networks/${id}${path}`, input);
  const { ids } = await call("POST", "/events", { body: { events: [{ type: "note", data: 0 }] } });
  const { head: earlier } = await call("GET", `/events/${ids[0]}/proof`);
  await call("POST", "/heads/consistency", { body: { earlier } });
  await call("GET", "/members/alice/proof", { query: { trait: "admin" } });
  await call("GET", "/slots/shared/topic/proof");
  await call("GET", `/events/${ids[0]}/receipts`);
  await call("POST", "/receipts", { body: { events: [{ id: ids[0] }] } });
  const { others } = await call("GET", "/heads");
  await call("DELETE", `/heads/${others[0].peer}/fault`);
}

test("every route is described and documented, and every reply so far is exactly as described", async () => {
  const { id } = await client.create({ name: "rest", user: "bot" });
  await library.join({ link: (await client.network(id).invites.create()).link, user: "alice" });
  await library.network(id).ready();
  const { webhooks, members } = client.network(id);
  const { id: webhook } = await webhooks.add({ url: `${daemon.contact.api}/health`, type: "unused" });
  expect((await webhooks.list()).webhooks).toMatchObject([{ id: webhook }]);
  await webhooks.remove(webhook);
  await box.call("POST", "/v1/mailbox/link");
  await box.call("DELETE", `/v1/mailbox/boxes/${(await box.call("GET", "/v1/mailbox")).boxes[0].id}`);
  await until(() => members.get("alice"));
  const alice = `/v1/networks/${id}/members/alice`;
  await client.network(id).groups.create({ name: "club" });
  await client.request("PUT", alice, { query: { group: "club" } });
  for (const method of ["PUT", "DELETE"]) await client.request(method, `${alice}/traits/admin`);
  await provesAndDismisses(id);
  await client.request("DELETE", alice);
  for (const path of ["/health", "/metrics", "/v1/backup"]) await daemon.fetch(path);
  await (await daemon.fetch("/v1/backup", { method: "POST", body: '{"passphrase": "correct horse"}' })).blob();
  await client.request("PUT", "/v1/passphrase", { body: { passphrase: "correct horse" } });
  const [, code] = (await client.request("POST", "/v1/console")).url.split("#code=");
  await client.request("POST", "/v1/console/session", { body: { code } });
  await client.request("DELETE", "/v1/console/session");
  const { paths, components } = await client.request("GET", "/v1/openapi.json");
  await client.request("POST", "/v1/stop");

  // A reply may have no field that the description lacks.
  const strict = (_key, value) => (value?.properties && value.type ? { ...value, additionalProperties: false } : value);
  const checkerOf = (schema) => {
    const text = JSON.stringify({ ...schema, $defs: components.schemas }).replaceAll("#/components/schemas", "#/$defs");
    return z.fromJSONSchema(JSON.parse(text, strict));
  };
  const unmet = new Set(Object.values(paths).flatMap(Object.values));
  expect(new Set([...unmet].map(({ operationId }) => operationId)).size).toBe(unmet.size);
  const templates = Object.keys(paths).sort((a, b) => a.split("{").length - b.split("{").length);
  for (const { method, path, status, type, reply } of exchanges) {
    const template = templates.find((each) => new RegExp(`^${each.replace(/\{\w+\}/g, "[^/]+")}$`).test(path));
    const operation = paths[template][method.toLowerCase()];
    const { schema } = (status < 300 ? operation.responses[status] : components.responses.Error).content[type];
    if (reply) expect(checkerOf(schema).safeParse(reply).error, operation.operationId).toBeUndefined();
    if (status < 300) unmet.delete(operation);
  }
  expect([...unmet].map(({ operationId }) => operationId)).toEqual([]);
  const page = readFileSync(pathOf("docs/api.md"), "utf8");
  const shortened = (path) => path.replace("/v1/networks/{network}", "N").replace(/\{(\w+)\}/g, ":$1");
  const routes = templates.flatMap((path) =>
    Object.keys(paths[path]).map((verb) => `${verb.toUpperCase()} ${shortened(path)}`),
  );
  expect(routes.filter((route) => !page.includes(`| \`${route}\``))).toEqual([]);
  const { requestBody, parameters } = paths["/v1/networks/{network}/events"].post;
  expect(checkerOf(requestBody.content["application/json"].schema).safeParse({ events: [] }).success).toBe(false);
  expect(parameters.map(({ name }) => name)).toEqual(["network", "Idempotency-Key"]);
});

test("the examples and a typed app compile against the package's types", async () => {
  const compiling = launch(["-p", pathOf("test/app")], { script: pathOf("node_modules/typescript/bin/tsc") });
  expect(await compiling.exited).toMatchObject({ code: 0, stdout: "" });
});
