/** The daemon's senders, with real HTTP on loopback, over simulated devices. */
import { expect, onTestFinished, test, vi } from "vitest";
import { resolvePolicy } from "../../src/auth/presets.ts";
import { signatureOf } from "../../src/daemon/webhooks/request.ts";
import { Senders } from "../../src/daemon/webhooks/senders.ts";
import { WEBHOOK_RETRY_AFTER_MS_MAX, WEBHOOKS_MAX } from "../../src/limits.ts";
import { backupOf, restoreAs } from "../backup/restoring.ts";
import { refusal, team, thrownBy } from "../team.ts";
import { isSigned, receiver, status } from "./receiver.ts";

const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

function sendersOf({ device }, timing = {}) {
  const logged = [];
  const log = (...line) => logged.push(line);
  const senders = new Senders(
    { core: device.core, log },
    { timeoutMs: 20_000, retryFirstMs: 10, retryMsMax: 80, ...timing },
  );
  onTestFinished(() => senders.stop());
  return Object.assign(senders, { logged });
}

test("a new member's webhook gets events, edits, deletes and slots in order, signed, and nobody else calls it", async () => {
  const { alice, bob, world, id } = team(["alice", "bob"]);
  const [server, senders, others] = [await receiver(), sendersOf(bob), sendersOf(alice)];
  bob.send("before");
  const { secret } = senders.add(bob.peer, { url: server.url });
  let first: string;
  const steps = [
    () => {
      first = alice.send("hello");
    },
    () => alice.peer.events.edit(first, { data: { text: "hullo" } }),
    () => alice.peer.events.delete(first),
    () => alice.peer.slots.set({ key: "topic", value: "plans" }),
  ];
  for (const [index, step] of steps.entries()) {
    alice.peer.ephemeral.send({ type: "typing", data: true });
    step();
    world.settle();
    await until(() => expect(server.calls.length).toBe(index + 1));
  }
  expect(server.calls).toMatchObject([
    { type: "event", network: id, data: { id: first, data: { text: "hello" }, author: { name: "alice" } } },
    { type: "edit", data: { data: { text: "hullo" } } },
    { type: "delete", data: { id: first } },
    { type: "slot", data: { key: "topic", value: "plans" } },
  ]);
  expect(server.calls.every((call) => isSigned(call, secret))).toBe(true);
  expect(new Set(server.calls.map(({ headers }) => headers["webhook-id"])).size).toBe(4);
  expect(others.list(alice.peer).webhooks).toEqual([]);
});

test("a failed call is repeated under one id, later ones wait, and a crash or a delete meanwhile is heeded", async () => {
  const { alice } = team(["alice"]);
  const [server, senders] = [await receiver(), sendersOf(alice)];
  senders.add(alice.peer, { url: server.url, type: "message" });
  alice.send("0");
  await until(() => expect(server.calls.length).toBe(1));
  server.answer = status(500);
  const ids = ["1", "2", "3"].map((text) => alice.send(text));
  await until(() => expect(server.calls.length).toBeGreaterThan(5));
  await senders.stop();
  const failed = server.calls.splice(0).slice(1);
  expect(new Set(failed.map(({ headers, text }) => headers["webhook-id"] + text)).size).toBe(1);
  expect(failed[4].at - failed[3].at).toBeGreaterThan(50);
  expect(senders.logged).toEqual([["warn", "a webhook failed", { webhook: expect.any(String), cause: "HTTP 500" }]]);

  alice.peer.events.delete(ids[1]);
  alice.device.crash();
  alice.device.start();
  const again = sendersOf(alice);
  await until(() => expect(again.list(alice.peer).webhooks[0].failing).toMatchObject({ cause: "HTTP 500" }));
  expect(again.warnings()).toMatchObject([{ code: "webhook_failing" }]);
  server.answer = status(204);
  await until(() => expect([...new Set(server.texts())]).toEqual(["1", "3", "delete"]));
  expect(server.calls.findLast(({ data }) => data.id === ids[0]).headers["webhook-id"]).toBe(
    failed[0].headers["webhook-id"],
  );
  expect(again.warnings()).toEqual([]);
});

test("a redirect is not followed, silence times out, and an endless reply holds nothing up", async () => {
  const { alice } = team(["alice"]);
  const [server, elsewhere, senders] = [await receiver(), await receiver(), sendersOf(alice, { timeoutMs: 300 })];
  const failsWith = (cause) => until(() => expect(senders.list(alice.peer).webhooks[0].failing?.cause).toBe(cause));
  server.answer = status(307, { location: elsewhere.url });
  const { id } = senders.add(alice.peer, { url: server.url });
  alice.send("1");
  alice.send("2");
  await failsWith("HTTP 307");
  server.answer = () => {};
  await failsWith("timeout");
  server.answer = (response) => response.destroy();
  await failsWith("ECONNRESET");
  server.answer = (response) => response.write("and so on");
  await until(() => expect(server.texts()).toContain("2"));
  expect(elsewhere.calls).toEqual([]);
  senders.remove(alice.peer, id.slice(0, 8));
  expect(senders.list(alice.peer).webhooks).toEqual([]);
});

test("the policy decides what is pushed, and a notification says nothing of what happened", async () => {
  const { manifest } = resolvePolicy("team");
  const customs = [
    { event: "*", operator: "MEMBER", ops: ["C", "N"] },
    { event: "message", operator: "MEMBER", ops: ["P"] },
    { event: "message", operator: "muted", ops: ["_P"] },
  ];
  const { alice, bob, world, id } = team(["alice", "bob"], { policy: { ...manifest, customs } });
  const [pushed, notified, senders] = [await receiver(), await receiver(), sendersOf(bob)];
  expect(thrownBy(() => senders.add(bob.peer, { url: pushed.url, type: "salary" }))).toMatchObject(
    refusal("not_allowed"),
  );
  for (const type of ["salary", "salary", "message"]) bob.send(type, { type });
  senders.add(bob.peer, { url: pushed.url, history: true });
  senders.add(bob.peer, { url: notified.url, history: true, mode: "notify", type: "salary" });
  await until(() => expect([pushed.texts(), notified.calls.length]).toEqual([["message"], 1]));
  expect(JSON.parse(notified.calls[0].text)).toEqual({ type: "notify", network: id });

  alice.change({ do: "grant", user: "bob", trait: "muted" });
  alice.send("denied");
  world.settle();
  alice.peer.slots.set({ key: "k", value: 1 });
  world.settle();
  await until(() => expect(pushed.texts()).toEqual(["message", "slot"]));
});

test("only web addresses are taken, and only so many", () => {
  const { webhooks } = team(["alice"]).alice.peer;
  for (const url of [
    "",
    "example",
    "ftp://127.0.0.1/",
    "http://",
    "http://127.0.0.1/a b",
    "http://127.0.0.1/\r\nX: y",
  ]) {
    expect(() => webhooks.add({ url }), url).toThrow(/^url: /);
  }
  const add = () => webhooks.add({ url: "https://127.0.0.1/" });
  for (let count = 0; count < WEBHOOKS_MAX; count++) add();
  expect(thrownBy(add)).toMatchObject(refusal("over_limit"));
  expect(thrownBy(() => webhooks.remove("00000000"))).toMatchObject(refusal("unknown_webhook"));
});

test("the signature is that of the Standard Webhooks test vector", () => {
  const key = Buffer.from("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "base64");
  expect(signatureOf(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, '{"test": 2432232314}')).toBe(
    "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=",
  );
});

test("a device that is restored from a backup has the slots, but calls no address", () => {
  const { alice, world } = team(["alice"]);
  alice.peer.webhooks.add({ url: "https://127.0.0.1/" });
  for (const value of [1, 2]) alice.peer.slots.set({ key: "k", value });
  const { peer } = restoreAs(world, "laptop", backupOf(alice));
  expect([peer.slots.get({ key: "k" }).value, peer.webhooks.list().webhooks]).toEqual([2, []]);
});

test("a receiver that answers 410 is not called again, not even after a restart", async () => {
  const { alice } = team(["alice"]);
  const [gone, other, senders] = [await receiver(), await receiver(), sendersOf(alice)];
  gone.answer = status(410);
  for (const { url } of [gone, other]) senders.add(alice.peer, { url });
  const off = { url: gone.url, failing: { attempts: 1, cause: "HTTP 410", retry_at: 0 } };
  const isOff = (running) => until(() => expect(running.list(alice.peer).webhooks[0]).toMatchObject(off));
  alice.send("1");
  await isOff(senders);
  await senders.stop();

  alice.device.restart();
  const again = sendersOf(alice);
  alice.send("2");
  await until(() => expect(other.texts()).toContain("2"));
  await isOff(again);
  expect(gone.texts()).toEqual(["1"]);
  again.remove(alice.peer, again.list(alice.peer).webhooks[0].id);
  await until(() => expect(again.warnings()).toEqual([]));
});

test.each([
  [429, { "retry-after": "600" }, 600_000],
  [503, { "retry-after": "Sat, 01 Jan 2000 00:20:00 GMT", date: "Sat, 01 Jan 2000 00:00:00 GMT" }, 1_200_000],
  [503, { "retry-after": "9".repeat(400) }, WEBHOOK_RETRY_AFTER_MS_MAX],
  [503, { "retry-after": "soon" }, 0],
])("after %i with %j the next call waits as long as was asked", async (code, headers, waitMs) => {
  const { alice } = team(["alice"]);
  const [server, senders] = [await receiver(), sendersOf(alice)];
  server.answer = status(code, headers);
  senders.add(alice.peer, { url: server.url });
  const before = Date.now();
  alice.send("1");
  const { retry_at: at } = await until(() => senders.list(alice.peer).webhooks[0].failing ?? expect.unreachable());
  expect(at).toBeGreaterThanOrEqual(before + waitMs);
  expect(at).toBeLessThan(Date.now() + waitMs + 100);
});
