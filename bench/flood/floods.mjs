/** Each flood gives a `step` to repeat, and `hasTold`, which says whether it has reached what it is meant to strain. */
import { randomBytes } from "node:crypto";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import * as limits from "../../dist/src/limits.js";
import { networkDoor } from "../../dist/src/sync/doors.js";
import { SYMBOL_BYTES } from "../../dist/src/sync/sketch.js";
import { DIGEST_BYTES, encodeHeader } from "../../dist/src/wire/record.js";
import { member, stranger } from "./peers.mjs";

const MIB = 1024 * 1024;
/** Stays under the rate for one address, which on loopback everyone shares. */
const DIAL_GAP_MS = 1500 / limits.INBOUND_PER_SECOND_MAX;
const times = (count, make) => Array.from({ length: count }, make);

function prefixed(frame, length = frame.length) {
  const bytes = Buffer.concat([Buffer.alloc(4), frame]);
  bytes.writeUInt32BE(length);
  return bytes;
}

/** Whether the daemon has dropped at least `count` more for this reason than it had at the call. */
async function dropping({ status }, reason, count) {
  const dropped = async () => (await status()).dropped[reason] ?? 0;
  const before = await dropped();
  return async () => (await dropped()) >= before + count;
}

/** Writes below the multiplexer, and connects again whenever the daemon hangs up. */
function belowTheMuxer(begin, chunk) {
  return async (target) => {
    let [peer, hangUps] = [undefined, -1];
    async function step() {
      if (peer?.encrypted.status !== "open") {
        hangUps++;
        peer = await stranger(target);
        begin(peer.encrypted);
      }
      while (peer.encrypted.status === "open" && !peer.encrypted.writableNeedsDrain) peer.encrypted.send(chunk);
    }
    return { step, hasTold: () => hangUps > 0 };
  };
}

export const FLOODS = {
  async hellos(target) {
    const { replica, switchboard, fill } = await member(target);
    const door = networkDoor(replica.crypto, replica.id, replica.projection.keyring.control(replica.id).secret);
    const hello = () => ({ type: "hello", nonce: replica.random(16), recovering: null });
    const step = () => fill(() => switchboard.sendAtDoor(target.host, door, hello()));
    return { step, hasTold: await dropping(target, "rate_limited", 1000) };
  },

  async "unknown hints"(target) {
    const frames = Buffer.concat(times(2000, () => prefixed(Buffer.concat([Buffer.of(1), randomBytes(60)]))));
    let { stream } = await stranger(target);
    async function step() {
      if (stream.writeStatus !== "writable" || stream.readableEnded) ({ stream } = await stranger(target));
      if (stream.writeBufferLength < MIB) stream.send(frames);
    }
    return { step, hasTold: await dropping(target, "unknown_hint", 10_000) };
  },

  async "junk records"(target) {
    const { replica, say, fill } = await member(target);
    const { hint } = replica.projection.keyring.control(replica.id);
    const junk = (under) => Buffer.concat([encodeHeader({ lane: "auth", dropDay: 0, hint: under }), randomBytes(300)]);
    // Those under a key that nobody has are parked and passed on. The others fail to open.
    const page = () => times(256, (_, index) => junk(index % 16 === 0 ? randomBytes(16).toString("hex") : hint));
    const step = () => fill(() => say({ type: "push", records: page(), reached: [] }));
    return { step, hasTold: await dropping(target, "undecryptable_record", 2000) };
  },

  async "empty records"(target) {
    const { say, fill } = await member(target);
    const records = Array(limits.RECORDS_PER_PAGE_MAX).fill(new Uint8Array(0));
    const step = () => fill(() => say({ type: "push", records, reached: [] }));
    return { step, hasTold: await dropping(target, "malformed_record", 10_000) };
  },

  async "undecodable sketches"(target) {
    const { exchange, say } = await member(target);
    let sketches = 0;
    exchange.receive = (_, { type, id, from, to }) => {
      if (type === "get_sketch") say({ type: "sketch", id, symbols: randomBytes((to - from) * SYMBOL_BYTES) });
      if (type === "get_list") say({ type: "list", id, digests: randomBytes(100 * DIGEST_BYTES), next: null });
      if (type === "get_records") say({ type: "records", id, records: [], covered: 100 });
      if (type === "get_sketch" && to === limits.SKETCH_SYMBOLS_MAX) sketches++;
      return true;
    };
    // The size stays true, or the daemon would not try a sketch.
    const lie = ({ auth, ...rest }) => ({ ...rest, auth: Buffer.concat([randomBytes(28), auth.subarray(28)]) });
    return { step: () => say({ type: "summary", summary: lie(exchange.summary()) }), hasTold: () => sketches >= 5 };
  },

  async "costly requests"(target) {
    const { say, fill } = await member(target);
    const requests = [
      { type: "get_list", id: 0, lane: "content", after: null },
      { type: "get_sketch", id: 0, lane: "content", from: 0, to: limits.SKETCH_SYMBOLS_MAX },
      { type: "get_keys", id: 0, hints: [] },
      { type: "get_case", id: 0, ask: "explain", known: [], from: 0 },
    ];
    return { step: () => fill(() => requests.forEach(say)), hasTold: await dropping(target, "rate_limited", 1000) };
  },

  async "a slow reader"(target) {
    const { replica, say, stream } = await member(target);
    const { digests } = replica.store.records.list("content", null, 1000);
    const resume = stream.resume.bind(stream);
    // The pipe would take up reading again.
    stream.resume = () => {};
    let asked = 0;
    function step() {
      // Reads half a page for every 500 that it asks for.
      if (++asked % 500 === 0) resume();
      stream.pause();
      if (stream.writeBufferLength < MIB) say({ type: "get_records", id: 0, digests, bytes: limits.PAGE_BYTES_MAX });
    }
    return { step, hasTold: () => asked * limits.PAGE_BYTES_MAX > 200 * MIB };
  },

  async "connections that stall in a frame"(target) {
    const unfinished = prefixed(Buffer.alloc(limits.FRAME_BYTES_MAX - 1), limits.FRAME_BYTES_MAX);
    let opened = 0;
    async function step() {
      const [{ stream }] = await Promise.all([stranger(target), sleep(DIAL_GAP_MS)]);
      stream.send(unfinished);
      opened++;
    }
    return { step, hasTold: () => opened > limits.UNHEARD_CONNECTIONS_MAX };
  },

  async "silent sockets"(target) {
    const sockets = new Set();
    let opened = 0;
    target.undo.push(() => sockets.forEach((socket) => void socket.destroy()));
    async function step() {
      const socket = connect(Number(target.address.split("/")[4]), "127.0.0.1").on("error", () => {});
      sockets.add(socket.on("close", () => sockets.delete(socket)));
      opened++;
      await sleep(DIAL_GAP_MS);
    }
    // A newcomer must get in although they have taken every place.
    return { step, hasTold: () => opened > limits.INBOUND_HANDSHAKES_MAX + 10 && member(target) };
  },

  "an endless packet": belowTheMuxer(
    (encrypted) => encrypted.send(Buffer.from("0000000000000001ffffffff", "hex")),
    Buffer.alloc(60_000),
  ),

  "pings whose answers are not read": belowTheMuxer(
    (encrypted) => encrypted.pause(),
    Buffer.alloc(60_000, "000200010000000000000000", "hex"),
  ),
};
