import { randomBytes } from "node:crypto";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { parseAddress } from "../../../src/net/addresses.ts";
import { ipOf } from "../../../src/net/connections.ts";
import { createNode, PROTOCOL } from "../../../src/net/libp2p.ts";
import { host, server, until } from "../hosts.ts";

const WEBSOCKETS = "/ip4/127.0.0.1/tcp/0/ws";

test.each([
  ["the last address, which the proxy added", true, "192.0.2.1, 192.0.2.2", "192.0.2.2"],
  ["the proxy, if that names no address", true, "192.0.2.1, unknown", "127.0.0.1"],
  ["the proxy, if the daemon has announced none", false, "192.0.2.2", "127.0.0.1"],
])("a proxied connection counts as coming from %s", async (_, isProxied, forwardedFor, expected) => {
  const node = await createNode(randomBytes(32), [WEBSOCKETS], { isProxied });
  await node.start();
  onTestFinished(() => node.stop());
  await node.handle(PROTOCOL, () => {});
  const { port } = parseAddress(String(node.services.internals.transportManager.getAddrs()[0]));
  const proxy = await server((near) => {
    near.once("data", (request) => {
      const far = connect(port, "127.0.0.1").on("error", () => {});
      far.write(String(request).replace("\r\n", `\r\nX-Forwarded-For: ${forwardedFor}\r\n`));
      near.pipe(far).pipe(near);
    });
  }, WEBSOCKETS);

  expect(await (await host([])).dial([proxy])).toBe(node.peerId.toString());
  await until(() => expect(node.getConnections().map(ipOf)).toEqual([expected]));
});
