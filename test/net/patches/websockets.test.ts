/** The WebSocket port before the upgrade, and the dials that Node makes by name. */
import { once } from "node:events";
import { connect, Socket } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { post } from "../../../src/daemon/webhooks/request.ts";
import { ADDRESS_ATTEMPT_MS, INBOUND_HANDSHAKES_MAX, UPGRADE_WAIT_MS } from "../../../src/limits.ts";
import { parseAddress } from "../../../src/net/addresses.ts";
import { receiver } from "../../daemon/receiver.ts";
import { bytes, host, until } from "../hosts.ts";

vi.mock("../../../src/limits/transport.ts", async (original) => ({ ...(await original()), INBOUND_HANDSHAKES_MAX: 6 }));

const WEBSOCKETS = "/ip4/127.0.0.1/tcp/0/ws";

/** Every second one begins a request, and the others say nothing. */
async function callers({ address }, count) {
  const sockets = [];
  for (let index = 0; index < count; index++) {
    const socket = connect(parseAddress(address).port, "127.0.0.1");
    onTestFinished(() => void socket.destroy());
    await once(socket.on("error", () => {}).resume(), "connect");
    if (index % 2) socket.write("GET / HTTP/1.1\r\n");
    sockets.push(socket);
  }
  return () => sockets.flatMap(({ destroyed }, index) => (destroyed ? [] : index));
}

test("callers who never upgrade make room for newer ones and are cut off in time, and one who has upgraded stays", async () => {
  const timers = vi.spyOn(globalThis, "setTimeout");
  onTestFinished(() => timers.mockRestore());
  const [alice, bob] = [await host(WEBSOCKETS), await host([])];
  const open = await callers(alice, INBOUND_HANDSHAKES_MAX + 2);
  await until(() => expect(open()).toEqual([2, 3, 4, 5, 6, 7]));
  const deadlines = timers.mock.calls.filter(([, delayMs]) => delayMs === UPGRADE_WAIT_MS);
  expect(await bob.dial([alice.address])).toBe(alice.id);
  await callers(alice, 1);
  for (const [expire] of deadlines) expire();
  await until(() => expect(open()).toEqual([]));

  await callers(alice, INBOUND_HANDSHAKES_MAX + 1);
  bob.transport.send(alice.id, bytes("still here"));
  await until(() => expect(alice.texts()).toEqual(["still here"]));
});

test("a stop ends them at once", async () => {
  const alice = await host(WEBSOCKETS);
  const open = await callers(alice, INBOUND_HANDSHAKES_MAX + 1);
  await until(() => expect(open()).not.toContain(0));
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const before = timers();
  await alice.transport.stop();
  expect(timers()).toBeLessThanOrEqual(before - INBOUND_HANDSHAKES_MAX);
  await until(() => expect(open()).toEqual([]));
});

test("a WebSocket and a webhook give each address of a name time for a slow link", async () => {
  const [alice, bob, server] = [await host(WEBSOCKETS), await host([]), await receiver()];
  const connecting = vi.spyOn(Socket.prototype, "connect");
  onTestFinished(() => connecting.mockRestore());
  expect(await bob.dial([alice.address.replace("ip4/127.0.0.1", "dns/localhost")])).toBe(alice.id);
  const call = { url: server.url.replace("127.0.0.1", "localhost"), key: bytes("key"), cursor: "", body: "{}" };
  expect(await post(call, 30_000, new AbortController().signal)).toBeUndefined();
  const patient = { host: "localhost", autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS };
  expect(connecting.mock.calls.map((parameters) => parameters.flat()[0])).toMatchObject([patient, patient]);
});
