/** Slots, lifetimes, ephemeral events and webhooks through the built command and a real daemon. */
import { expect, test } from "vitest";
import { Device, until } from "./device.ts";
import { isSigned, receiver, status } from "./receiver.ts";

test("an operator sets slots, a lifetime and a webhook, which outlive a kill and leave no address on disk", async () => {
  const [alice, server] = await Promise.all([new Device("alice").start(), receiver()]);
  const network = await alice.create("team");
  server.answer = status(503);
  const secret = (await alice.run("webhooks", "add", server.url)).trim();
  await alice.run("slots", "set", "todo/order", "[2, 1]", "--parse", "--own");
  expect(await alice.run("groups", "lifetime", "main", "36h")).toContain("expire after 36 hours");
  await alice.run("send", "kept", "--ttl", "never");
  await alice.send(network, ["fleeting"]);
  expect(await alice.run("webhooks")).toContain("HTTP 503");

  await alice.stop("SIGKILL");
  server.calls.length = 0;
  server.answer = status(200);
  await alice.start();
  await until(() => expect(server.texts().slice(-4)).toEqual(["slot", "slot", "kept", "fleeting"]));
  expect(server.calls.slice(-2).map(({ data }) => "expires_at" in data)).toEqual([false, true]);
  expect(server.calls.every((call) => isSigned(call, secret))).toBe(true);
  expect(await alice.run("slots")).toMatch(/lifetime +shared +alice .* 129600000\ntodo\/order +own +alice .* \[2,1\]/);
  expect((await alice.call("GET", `${network}/slots/own/todo%2Forder?user=alice`)).value).toEqual([2, 1]);
  await alice.call("DELETE", `${network}/slots/own/todo%2Forder`);
  expect((await alice.fetch(`${network}/slots/own/todo%2Forder`)).status).toBe(404);

  const stream = (await alice.fetch(`${network}/stream?live=true`)).body.pipeThrough(new TextDecoderStream());
  await alice.call("POST", `${network}/ephemeral`, { type: "typing", data: "now" });
  let text = "";
  for await (const chunk of stream) {
    text += chunk;
    if (text.includes('"now"')) break;
  }
  expect(text).toMatch(/event: ephemeral\nid: \d+\ndata: {"type":"typing"/);

  expect(await alice.stop()).toBe(0);
  const kept = Buffer.concat([Buffer.from(alice.output), ...alice.contents.map(([, hex]) => Buffer.from(hex, "hex"))]);
  const hidden = ["private-path", secret.slice(6), Buffer.from(secret.slice(6), "base64"), "todo/order", "typing"];
  expect(hidden.filter((each) => kept.includes(each))).toEqual([]);
});
