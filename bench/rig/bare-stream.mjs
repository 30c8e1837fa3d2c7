/** One end of a bare libp2p stream, set up as the daemon's is: TCP, Noise and yamux. It is forked with a byte count. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { multiaddr } from "@multiformats/multiaddr";
import { CHUNK_BYTES } from "../../dist/src/limits.js";
import { createNode } from "../../dist/src/net/libp2p.js";
import { now } from "./timing.mjs";

const PROTOCOL = "/bench/bare";
const [bytes, senderAddress] = [Number(process.argv[2]), process.argv[3]];

const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

async function pour(stream) {
  const [block, cpuBefore] = [randomBytes(CHUNK_BYTES), cpuMs()];
  for (let left = bytes; left > 0; left -= block.length) {
    stream.send(block.subarray(0, left));
    while (stream.writableNeedsDrain) await once(stream, "drain");
  }
  process.send({ cpuMs: cpuMs() - cpuBefore });
}

async function drink(node) {
  const connection = await node.dial(multiaddr(senderAddress));
  const [startedAt, cpuBefore] = [now(), cpuMs()];
  const stream = await connection.newStream(PROTOCOL);
  let left = bytes;
  stream.addEventListener("message", ({ data }) => {
    left -= data.byteLength;
    if (left === 0) process.send({ ms: now() - startedAt, cpuMs: cpuMs() - cpuBefore });
  });
}

process.on("disconnect", () => process.exit(0));
const node = await createNode(randomBytes(32), senderAddress ? [] : ["/ip4/127.0.0.1/tcp/0"]);
await node.start();
if (senderAddress) await drink(node);
else {
  await node.handle(PROTOCOL, pour);
  process.send({ address: String(node.services.internals.transportManager.getAddrs()[0]) });
}
