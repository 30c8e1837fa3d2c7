/** A device that is about to go finds a keeper for each of its files. */
import { expect, test, vi } from "vitest";
import { CHUNK_BYTES, KEEPER_PATIENCE_MS } from "../../src/limits.ts";
import { postingTeam } from "../mailbox/posting.ts";
import { overhear } from "../team.ts";
import { bytesOf, equip, filingTeam, get, send, stateOf } from "./filing.ts";

const FILM = bytesOf(3 * CHUNK_BYTES + 5);
const everyone = () => true;

/** Hands over as a departure does, once for each comparison, and returns the names of the files still awaited. */
function handOver(world, person, { stays = everyone, rounds = 5 } = {}) {
  for (let round = 0; round < rounds; round++) {
    person.peer.files.handOver(stays);
    world.run(3000);
  }
  return person.peer.files.awaited(stays).map(({ name }) => name);
}

/** 0.1.0 drops a message that it does not know. */
function deafen({ peer: { files } }) {
  const receive = files.receive.bind(files);
  vi.spyOn(files, "receive").mockImplementation(
    (from, message) => message.type !== "get_custody" && receive(from, message),
  );
}

test("one reader fetches Bob's only copy, although it fetches nothing ahead, and the other then gets it there", () => {
  const { world, id: group, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
  const id = send(bob, FILM);
  world.settle();
  expect(bob.peer.files.handOver(everyone)).toEqual([{ id, name: "plan.pdf", group }]);
  expect(handOver(world, bob)).toEqual([]);
  expect([stateOf(alice, id), stateOf(carol, id)].sort()).toEqual(["elsewhere", "here"]);
  bob.device.stop();
  for (const reader of [alice, carol]) expect(get(world, reader, id).equals(FILM)).toBe(true);
});

test("asking what is awaited sends nothing, and nobody fetches what a neighbour already holds", () => {
  const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
  const id = send(bob, FILM);
  world.settle();
  get(world, carol, id);
  const heard = overhear(world);
  expect(bob.peer.files.awaited(everyone)).toHaveLength(1);
  world.run(5000);
  expect(heard.filter(({ message }) => message.type === "get_custody")).toEqual([]);
  expect(handOver(world, bob)).toEqual([]);
  expect(stateOf(alice, id)).toBe("elsewhere");
});

test("a file is awaited whoever sent it, and a holder that goes too is no keeper", () => {
  const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
  const id = send(alice, FILM);
  world.settle();
  get(world, bob, id);
  carol.device.stop();
  const stays = (peer) => peer !== alice.replica.me.peer;
  expect(handOver(world, bob, { stays })).toEqual(["plan.pdf"]);
  carol.device.start();
  expect(handOver(world, bob, { stays })).toEqual([]);
  expect(stateOf(carol, id)).toBe("here");
});

test("nothing waits for a file that is deleted, expired or empty, or that nobody who stays could read", () => {
  const { world, alice, bob } = filingTeam(["alice", "bob"]);
  const { id: group } = bob.peer.groups.create({ name: "side", history: "none" });
  send(bob, FILM, { name: "before Alice", group });
  bob.change({ do: "add", user: "alice" }, group);
  world.settle();
  alice.device.stop();
  send(bob, FILM, { name: "after Alice", group });
  send(bob, FILM, { name: "expired", ttl_ms: 5000 });
  send(bob, bytesOf(0), { name: "empty" });
  bob.peer.events.delete(send(bob, FILM, { name: "deleted" }));
  expect(handOver(world, bob)).toEqual(["after Alice"]);
});

test("a private file that was shared is handed to a reader of the share", () => {
  const { world, alice, bob } = filingTeam(["alice", "bob"]);
  const { id: group } = bob.peer.groups.create({ name: "mine" });
  const { id } = bob.peer.shares.create({ event: send(bob, FILM, { group }), group: "main" });
  world.settle();
  expect(bob.peer.files.awaited(everyone)).toMatchObject([{ id, name: "plan.pdf" }]);
  expect(handOver(world, bob)).toEqual([]);
  expect(stateOf(alice, id)).toBe("here");
});

test("a reader with no room is no keeper, and the next is asked at once", () => {
  const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
  equip(alice, { quotaBytes: 2 * CHUNK_BYTES });
  carol.device.stop();
  const id = send(bob, FILM);
  expect(handOver(world, bob)).toEqual(["plan.pdf"]);
  carol.device.start();
  expect(handOver(world, bob, { rounds: 4 })).toEqual([]);
  expect([stateOf(alice, id), stateOf(carol, id)]).toEqual(["elsewhere", "here"]);
});

test("another reader is asked when the first goes offline before it has the file", () => {
  const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
  carol.device.stop();
  const id = send(bob, FILM);
  world.settle();
  handOver(world, bob, { rounds: 1 });
  bob.peer.files.handOver(everyone);
  alice.device.stop();
  carol.device.start();
  expect(handOver(world, bob, { rounds: KEEPER_PATIENCE_MS / 3000 + 3 })).toEqual([]);
  expect(stateOf(carol, id)).toBe("here");
});

test("two who go together do not rely on each other, nor wait for each other", () => {
  const { world, alice, bob, carol } = filingTeam(["alice", "bob", "carol"]);
  const { id: group } = bob.peer.groups.direct("alice");
  const ids = [send(bob, FILM, { name: "for all" }), send(bob, FILM, { name: "for the two", group })];
  world.settle();
  for (const id of ids) get(world, alice, id);
  carol.device.stop();
  alice.peer.files.handOver(everyone);
  expect(handOver(world, bob, { rounds: 2 })).toEqual(["for all"]);
  expect(handOver(world, alice, { rounds: 2 })).toEqual(["for all"]);
});

test("a neighbour that answers no such question is a keeper once it has shown every chunk", () => {
  const { world, alice, bob } = filingTeam(["alice", "bob"]);
  deafen(alice);
  const id = send(bob, FILM);
  world.settle();
  get(world, alice, id, { end: CHUNK_BYTES });
  get(world, alice, id, { start: 2 * CHUNK_BYTES, end: FILM.length });
  expect(handOver(world, bob)).toEqual(["plan.pdf"]);
  get(world, alice, id);
  expect(handOver(world, bob, { rounds: 1 })).toEqual([]);
});

test("a mailbox is a keeper of what it has taken, and not of what it had no room for", () => {
  const { world, alice, bob } = postingTeam(["alice", "bob"], { box: { quotaBytes: 8 * CHUNK_BYTES } });
  bob.device.start();
  const id = send(bob, FILM);
  send(bob, bytesOf(9 * CHUNK_BYTES), { name: "too large" });
  expect(handOver(world, bob)).toEqual(["too large"]);
  bob.device.stop();
  alice.device.start();
  world.run(10_000);
  expect(get(world, alice, id).equals(FILM)).toBe(true);
});

test("more files than fit one question are all handed over", () => {
  const { world, alice, bob } = filingTeam(["alice", "bob"]);
  const ids = Array.from({ length: 300 }, (_, index) => send(bob, bytesOf(10, `note ${index}`)));
  world.settle();
  expect(handOver(world, bob)).toEqual([]);
  expect(new Set(ids.map((id) => stateOf(alice, id)))).toEqual(new Set(["here"]));
});
