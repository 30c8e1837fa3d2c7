import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { edit } from "../../src/events/types/edit.ts";
import { file } from "../../src/events/types/file.ts";
import { Packer } from "../../src/files/packing.ts";
import { Parcel, SEALED_CHUNK_BYTES, storedBytesOf } from "../../src/files/parcel.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import {
  BACKGROUND_FETCHES_MAX,
  CHUNK_BYTES,
  CHUNKS_IN_FLIGHT_MAX,
  FILE_BYTES_MAX,
  HASHES_PER_INDEX,
  STRAY_CHUNKS_KEPT_MS,
  TRANSFERS_MAX,
} from "../../src/limits.ts";
import { writeOne } from "../../src/peer/files/write.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { hashChunk } from "../../src/wire/parcel.ts";
import { backupOf, restoreAs } from "../backup/restoring.ts";
import { forge, overhear, refusal, team, thrownBy } from "../team.ts";
import { bytesOf, equip, filingTeam, flipBit, get, send, stateOf } from "./filing.ts";

const SMALL = bytesOf(2.5 * CHUNK_BYTES);
const LARGE = bytesOf(20 * CHUNK_BYTES + 7);

const expectSame = (got, wanted) => expect(got.length === wanted.length && got.equals(wanted)).toBe(true);
const sentBy = (heard, name, type) => heard.filter(({ from, message }) => from === name && message.type === type);
const channelTo = ({ replica }, other) =>
  replica.observers
    .find((observer) => observer.channels)
    .channels.all()
    .find(({ host }) => host === other.device.host);
const payloadOf = (person) => person.replica.open(person.records().at(-1)).event.payload;

describe("a file", () => {
  test("is an event that shows its name and size but not its key, and is stored encrypted", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const text = Buffer.from("the secret plan ".repeat(100));
    const id = send(alice, text, { media_type: "application/pdf", tags: ["q3"] });
    world.run(5000);

    const [event] = bob.peer.events.list({ type: "file", tag: "q3" }).events;
    expect([event.id, event.data]).toEqual([id, { name: "plan.pdf", size: 1600, media_type: "application/pdf" }]);
    expect([stateOf(alice, id), stateOf(bob, id), bob.chunks.names()]).toEqual(["here", "elsewhere", []]);
    expectSame(get(world, bob, id), text);
    const [name] = bob.chunks.names();
    expect(Buffer.from(bob.chunks.read(name, 0, 9999)).includes("secret")).toBe(false);
  });

  test("comes back whole, and in any range, whatever its size", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const nearEdge = fc
      .tuple(fc.nat(2), fc.integer({ min: -2, max: 2 }))
      .map(([n, off]) => Math.max(0, n * CHUNK_BYTES + off));
    const property = fc.property(nearEdge, nearEdge, nearEdge, (size, start, end) => {
      const bytes = SMALL.subarray(0, size);
      const id = send(alice, bytes);
      world.run(100);
      expectSame(get(world, bob, id, { start, end }), bytes.subarray(start, end));
      expectSame(get(world, bob, id), bytes);
    });
    fc.assert(property, { seed: 8, numRuns: 25, examples: [[0, 0, 0]] });
  });

  test("cannot be written by hand, nor be made to show something else by an edit", () => {
    const { world, id: main, alice, bob } = filingTeam(["alice", "bob"]);
    const id = send(alice, SMALL);
    world.run(1000);
    const byHand = { events: [{ type: "file", data: { name: "x" } }] };
    expect(thrownBy(() => alice.peer.events.write(byHand))).toMatchObject(refusal("reserved_type"));
    expect(() => alice.peer.events.edit(id, { data: {} })).toThrow("cannot be edited");

    const target = { id, author: alice.replica.me.peer, type: "file" };
    const key = chooseKey(alice.replica, main, "content");
    const forgedEdit = forge(alice, undefined, {
      type: edit,
      key,
      payload: { target, replaces: [], json: { data: 1 } },
    });
    const jsonFile = forge(alice, ({ body }) => Object.assign(body, { type: "file" }));
    takeRecords(bob.replica, [forgedEdit, jsonFile]);
    expect([bob.drops("not_allowed"), bob.drops("malformed_event")]).toEqual([1, 1]);
    expect(thrownBy(() => bob.peer.files.status(bob.send("hello")))).toMatchObject(refusal("not_a_file"));
  });

  test("whose author gave the wrong key is an error, and is not fetched over and over", () => {
    const { world, id: main, alice, bob } = filingTeam(["alice", "bob"]);
    send(alice, SMALL);
    const id = writeOne(alice.replica, main, { type: file, payload: { ...payloadOf(alice), key: new Uint8Array(32) } });
    world.run(1000);
    expect(thrownBy(() => get(world, bob, id))).toMatchObject(refusal("file_damaged"));
  });

  test("is refused to one who may not write, also if the right goes during the upload", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const upload = bob.peer.files.upload({ name: "late" });
    upload.write(SMALL);
    alice.change({ do: "grant", user: "bob", trait: "muted" });
    world.run(1000);
    expect(thrownBy(() => upload.finish())).toMatchObject(refusal("not_allowed"));
    expect(thrownBy(() => bob.peer.files.upload({ name: "x" }))).toMatchObject(refusal("not_allowed"));
    expect(bob.chunks.names()).toEqual([]);
  });

  test("is refused if it is too large, cut short, or one transfer too many", () => {
    const { alice } = filingTeam(["alice"]);
    expect(thrownBy(() => send(alice, SMALL, { size: FILE_BYTES_MAX + 1 }))).toMatchObject(refusal("over_limit"));
    expect(thrownBy(() => send(alice, SMALL, { size: SMALL.length + 1 }))).toMatchObject(refusal("bad_input"));
    const open = Array.from({ length: TRANSFERS_MAX }, () => alice.peer.files.upload({ name: "x" }));
    expect(thrownBy(() => send(alice, SMALL))).toMatchObject(refusal("too_many_transfers"));
    expect([alice.count(), alice.chunks.names()]).toEqual([0, []]);
    open[0].abort();
    send(alice, SMALL);
  });
});

describe("fetching", () => {
  test("a range brings only the chunks that it touches", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const id = send(alice, LARGE);
    world.run(1000);
    const [start, end] = [7 * CHUNK_BYTES - 1, 7 * CHUNK_BYTES + 1];
    expectSame(get(world, bob, id, { start, end }), LARGE.subarray(start, end));
    world.run(70_000);
    expect(bob.peer.files.status(id)).toMatchObject({ state: "elsewhere", held_bytes: 2 * CHUNK_BYTES });
  });

  test("ahead takes the files up to the size that is set, old ones too", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const old = Array.from({ length: 40 }, (_, at) => send(alice, bytesOf(at + 1)));
    world.run(1000);
    equip(bob, { fetchAheadBytes: SMALL.length });
    world.run(10_000);
    const [fits, tooLarge] = [send(alice, SMALL), send(alice, LARGE.subarray(0, SMALL.length + 1))];
    world.run(1000);
    expect(new Set([...old, fits].map((id) => stateOf(bob, id)))).toEqual(new Set(["here"]));
    expect(stateOf(bob, tooLarge)).toBe("elsewhere");
  });

  test("draws on every holder, several chunks at a time and each once", () => {
    const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
    const id = send(alice, LARGE);
    world.run(1000);
    const heard = overhear(world);
    get(world, bob, id);
    let [inFlight, most] = [0, 0];
    for (const { message } of heard) {
      inFlight += { get_chunk: 1, chunk: -1, no_chunk: -1 }[message.type] ?? 0;
      most = Math.max(most, inFlight);
    }
    expect(most).toBeGreaterThan(2);
    expect(most).toBeLessThanOrEqual(CHUNKS_IN_FLIGHT_MAX + 1);

    heard.length = 0;
    expectSame(get(world, carol, id), LARGE);
    const [fromAlice, fromBob] = ["alice", "bob"].map((name) => sentBy(heard, name, "chunk").length);
    expect([fromAlice > 5, fromBob > 5, fromAlice + fromBob]).toEqual([true, true, 22]);
  });

  test("goes on by itself after a crash, from another holder, without starting over", () => {
    const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
    const id = send(alice, LARGE);
    world.run(1000);
    get(world, carol, id);
    world.partition(["alice", "bob"]);
    bob.peer.files.fetch(id);
    world.runUntil(() => bob.peer.files.status(id).held_bytes >= 10 * CHUNK_BYTES);
    const { held_bytes: held, state } = bob.peer.files.status(id);
    bob.device.crash();
    world.partition(["bob", "carol"]);
    const heard = overhear(world);
    bob.device.start();
    expect([state, stateOf(bob, id)]).toEqual(["fetching", "waiting"]);
    world.runUntil(() => stateOf(bob, id) === "here");
    expect(sentBy(heard, "carol", "chunk").length).toBe(21 - held / CHUNK_BYTES);
    expectSame(get(world, bob, id), LARGE);
  });

  test.each([
    ["lossy", { loss: 0.15, jitterMs: 50 }],
    ["slow", { bytesPerSecond: 30_000 }],
  ])("gets through a %s link", (_, quality) => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const bytes = LARGE.subarray(0, 10 * CHUNK_BYTES);
    const id = send(alice, bytes);
    world.run(1000);
    Object.assign(world.links, quality);
    const [heard, startedAt] = [overhear(world), world.now];
    expectSame(get(world, bob, id, { wait_ms: 60_000 }), bytes);
    expect(world.now - startedAt).toBeGreaterThan(2000);
    expect(sentBy(heard, "alice", "chunk").length).toBeLessThan(18);
  });

  test("calls on a holder who is not a neighbour", () => {
    const names = Array.from({ length: 12 }, (_, at) => `p${at}`);
    const made = team(names);
    const pairs = names.flatMap((a) => names.map((b) => [made[a], made[b]]));
    const [holder, reader] = pairs.find(([a, b]) => a !== b && !channelTo(a, b) && a.status().neighbours.length >= 8);
    const id = send(holder, SMALL);
    made.world.runUntil(() => reader.count() === 1);
    expect(channelTo(reader, holder)).toBeUndefined();
    expectSame(get(made.world, reader, id, { wait_ms: 2000 }), SMALL);
  });

  test("says whose device is out of reach, and ends by itself once that is back", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob", "carol"]);
    const id = send(alice, SMALL);
    world.run(1000);
    alice.device.stop();
    const error = thrownBy(() => get(world, bob, id));
    expect(error).toMatchObject(refusal("unreachable"));
    expect(error.message).toContain("alice's, cannot be reached");
    world.run(30_000);
    expect(stateOf(bob, id)).toBe("waiting");
    alice.device.start();
    world.runUntil(() => stateOf(bob, id) === "here", 15_000);
  });

  test("drops a false chunk, and takes the true one from another", () => {
    const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
    const id = send(alice, LARGE);
    world.run(1000);
    get(world, bob, id);
    const channel = channelTo(bob, carol);
    const honest = channel.send.bind(channel);
    channel.send = (message) =>
      honest(message.type === "chunk" ? { ...message, bytes: Buffer.alloc(message.bytes.length) } : message);
    expectSame(get(world, carol, id), LARGE);
    expect(carol.drops("bad_chunk")).toBeGreaterThan(0);
  });

  test.each([
    ["a chunk", SEALED_CHUNK_BYTES + 5],
    ["the index", SMALL.length + 3 * 16 + 40],
  ])("mends a copy in which the disk has changed %s, once a neighbour has noticed", (_, offset) => {
    const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
    const id = send(alice, SMALL);
    world.run(1000);
    get(world, bob, id);
    flipBit(bob, offset);
    world.partition(["alice", "bob"], ["bob", "carol"]);
    world.run(15_000);
    expectSame(get(world, carol, id, { wait_ms: 90_000 }), SMALL);
    expect(carol.drops("bad_chunk")).toBe(1);
    flipBit(carol, 9);
    expectSame(get(world, carol, id), SMALL);
  });

  test("is refused to a device that has been removed", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const id = send(alice, SMALL);
    world.run(1000);
    alice.change({ do: "remove", user: "bob" });
    const heard = overhear(world);
    expect(thrownBy(() => get(world, bob, id))).toMatchObject(refusal("unreachable"));
    expect(sentBy(heard, "bob", "get_chunk").length).toBeGreaterThan(0);
    expect(sentBy(heard, "alice", "chunk")).toEqual([]);
  });

  test("many chunks at once fills the holder's queue no further than to congestion", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    send(alice, SMALL);
    world.run(1000);
    world.links.bytesPerSecond = 10_000_000;
    const heard = overhear(world);
    const parcel = Buffer.from(alice.chunks.names()[0].slice(-64), "hex");
    for (let count = 0; count < 100; count++)
      channelTo(bob, alice).send({ type: "get_chunk", parcel, number: 0, check: false });
    world.run(1000);
    expect(sentBy(heard, "alice", "chunk").length).toBeLessThan(12);
    expect(sentBy(heard, "alice", "no_chunk").at(-1).message.reason).toBe("busy");
  });
});

describe("chunks go", () => {
  test("from every device when the event is deleted, also from one that was away or is reading", () => {
    const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
    const id = send(alice, SMALL);
    world.run(1000);
    for (const person of [bob, carol]) get(world, person, id);
    const before = bob.status().storage.bytes;
    const download = bob.peer.files.download(id, {}, () => {});
    carol.device.stop();
    alice.peer.events.delete(id);
    alice.device.crash();
    alice.device.start();
    world.run(10_000);
    expect(thrownBy(() => download.read())).toMatchObject(refusal("unknown_event"));
    carol.device.start();
    world.run(10_000);
    expect([alice, bob, carol].flatMap(({ chunks }) => chunks.names())).toEqual([]);
    expect(before - bob.status().storage.bytes).toBeGreaterThan(0.95 * SMALL.length);
  });

  test("when the event expires, and when the device leaves", () => {
    const { world, alice, bob } = filingTeam(["alice", "bob"]);
    const ids = [send(alice, SMALL, { ttl_ms: 30_000 }), send(alice, SMALL)];
    world.run(1000);
    for (const id of ids) get(world, bob, id);
    world.run(200_000);
    expect([alice, bob].map(({ chunks }) => chunks.names().length)).toEqual([1, 1]);
    bob.peer.leave({ now: true });
    expect(bob.chunks.names()).toEqual([]);
  });

  test("when an upload is given up, or cut by a crash", () => {
    const { world, id, alice } = filingTeam(["alice"]);
    const kept = send(alice, SMALL);
    const [abandoned, cut] = [1, 2].map(() => alice.peer.files.upload({ name: "x" }));
    for (const upload of [abandoned, cut]) upload.write(SMALL);
    abandoned.abort();
    // As if a crash had come between the chunks of an upload and its event.
    const unnamed = new Packer({ crypto: world.crypto, chunks: alice.chunks, network: id }, bytesOf);
    unnamed.write(SMALL);
    unnamed.finish();
    expect(alice.chunks.names().length).toBe(3);
    alice.device.crash();
    alice.device.start();
    expect(alice.chunks.names().length).toBe(2);
    world.run(STRAY_CHUNKS_KEPT_MS + 1);
    expect(alice.chunks.names().length).toBe(1);
    expectSame(get(world, alice, kept), SMALL);
  });
});

test("files stop short of the quota, so that messages still pass", () => {
  const { world, alice, bob } = filingTeam(["alice", "bob"]);
  equip(bob, { quotaBytes: 3.8 * SMALL.length, fetchAheadBytes: FILE_BYTES_MAX });
  const ids = [1, 2, 3, 4].map(() => send(alice, SMALL));
  world.run(10_000);
  const others = ids.filter((id) => stateOf(bob, id) !== "here");
  expect(others.length).toBe(3);
  for (const id of others.slice(1)) get(world, bob, id);
  expect(thrownBy(() => get(world, bob, others[0]))).toMatchObject(refusal("over_quota"));
  expect(thrownBy(() => send(bob, SMALL))).toMatchObject(refusal("over_quota"));
  expect(bob.chunks.names().length).toBe(3);
  bob.send("still here");
});

test("a file counts against the quota in whole blocks", () => {
  const { alice } = filingTeam(["alice"]);
  send(alice, bytesOf(1));
  const recordBytes = alice.records().reduce((sum, { length }) => sum + length, 0);
  expect(alice.status().storage.bytes - recordBytes).toBe(4096);
});

test("a fetch ahead that has taken its room goes on after a restart, however little is left", () => {
  const { world, alice, bob } = filingTeam(["alice", "bob"]);
  const settings = { quotaBytes: 3 * SMALL.length, fetchAheadBytes: FILE_BYTES_MAX };
  const id = send(alice, SMALL);
  world.run(1000);
  get(world, bob, id, { end: 1 });
  equip(bob, settings);
  world.run(20_000);
  expect(stateOf(bob, id)).toBe("here");
});

test("a file that is asked for does not wait behind newer ones that nobody delivers", () => {
  const { world, alice, bob } = filingTeam(["alice", "bob"]);
  const wanted = send(alice, SMALL);
  const [real] = alice.chunks.names();
  equip(bob, { fetchAheadBytes: 1000 });
  world.run(5000);
  for (let count = 0; count < 3 * BACKGROUND_FETCHES_MAX; count++) send(alice, bytesOf(10));
  for (const name of alice.chunks.names()) if (name !== real) alice.chunks.remove(name);
  world.run(1000);
  bob.peer.files.fetch(wanted);
  world.run(1000);
  expect(stateOf(bob, wanted)).toBe("here");
});

test("a device that has lost a file's event keeps the only copy until it is level with a neighbour", () => {
  const { world, id, alice, bob } = filingTeam(["alice", "bob"]);
  const lost = send(alice, SMALL);
  world.run(2000);
  bob.device.stop();
  const unnamed = new Packer({ crypto: world.crypto, chunks: alice.chunks, network: id }, bytesOf);
  unnamed.write(bytesOf(10));
  unnamed.finish();
  // As a repair leaves it: the chunks are in the folder, and the database knows nothing of them.
  alice.device.database.exec(
    "DELETE FROM records WHERE lane = 1; DELETE FROM events WHERE lane = 1; DELETE FROM parcels",
  );
  equip(alice);
  world.run(2 * STRAY_CHUNKS_KEPT_MS + 1000);
  expect(alice.chunks.names()).toHaveLength(2);
  bob.device.start();
  world.run(STRAY_CHUNKS_KEPT_MS);
  expect(alice.chunks.names()).toHaveLength(1);
  expectSame(get(world, bob, lost), SMALL);
});

test("a backup brings back the files that the device held, with no neighbour", () => {
  const { world, alice } = filingTeam(["alice"]);
  const id = send(alice, SMALL);
  const sections = backupOf(alice);
  alice.device.stop();
  const heir = restoreAs(world, "heir", sections);
  expectSame(get(world, heir, id), SMALL);
  expect(heir.status().storage.bytes).toBeGreaterThan(SMALL.length);
});

test("a chunk far into the largest file is checked against its own index chunk, with no key", () => {
  const crypto = loadCrypto();
  const runs = new Map();
  const chunks = {
    write: (_, offset, bytes) => runs.set(offset, bytes),
    read(_, offset, length) {
      const [start, bytes] = [...runs].find(([at, run]) => at <= offset && offset < at + run.length) ?? [];
      return bytes?.subarray(offset - start, offset - start + length) ?? new Uint8Array(0);
    },
  };
  const [chunk, index, root] = [
    bytesOf(SEALED_CHUNK_BYTES),
    Buffer.alloc(32 * HASHES_PER_INDEX),
    Buffer.alloc(32 * 32),
  ];
  index.set(hashChunk(crypto, chunk), 32 * 5);
  root.set(hashChunk(crypto, index), 32 * 31);
  const parcel = new Parcel({ crypto, chunks, network: "00" }, { size: FILE_BYTES_MAX, index: root });
  const number = 31 * HASHES_PER_INDEX + 5;
  expect(parcel.put(number, chunk)).toBe("unknown");
  expect([parcel.put(parcel.indexOf(0), index), parcel.put(parcel.indexOf(number), index)]).toEqual(["wrong", "right"]);
  expect([parcel.put(number + 1, chunk), parcel.put(number, chunk), parcel.put(2 ** 50, chunk)]).toEqual([
    "wrong",
    "right",
    "wrong",
  ]);
  expect(parcel.get(number)?.length).toBe(SEALED_CHUNK_BYTES);
  expect(Math.max(...runs.keys())).toBe(storedBytesOf(FILE_BYTES_MAX) - 1);
});
