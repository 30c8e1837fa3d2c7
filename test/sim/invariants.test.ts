/** Each test plants one fault, behind the steps' backs, and sees its checker fire. */
import { expect, test } from "vitest";
import { INVARIANTS, Simulation } from "../../sim/index.ts";
import { decodeRecord } from "../../src/wire/record.ts";

/** Alice and Bob are members, and Carol is on their LAN. Only the checker under test watches. */
function watchedBy(check) {
  const simulation = new Simulation({ peers: ["alice", "bob", "carol"], invariants: { [check]: INVARIANTS[check] } });
  simulation.run(
    { create: { on: "alice", network: "Night shift" } },
    { invite: { on: "alice", as: "link", uses: 2 } },
    { join: { on: "bob", link: "link" } },
    { send: { on: "alice", text: "The door code is 4711" } },
    "settle",
  );
  const { world } = simulation;
  const fires = (words) => {
    expect(() => simulation.finish()).toThrow(new RegExp(`${check} failed: .*${words}`));
  };
  return { simulation, world, fires, alice: world.device("alice"), bob: world.device("bob") };
}

/** Has a device's API list another's events, as a core that leaked or invented them would. */
function showOn(device, events) {
  const { core } = device;
  const network = core.network.bind(core);
  core.network = (id) => {
    const peer = network(id);
    const list = () => ({ events, next: null });
    return Object.create(peer, { events: { value: { list, hidden: (page) => peer.events.hidden(page) } } });
  };
}
const eventsOn = (device) => device.core.network("Night shift").events.list().events;

test("convergence: a message never gets through a link that looks sound", () => {
  const { simulation, world, fires } = watchedBy("convergence");
  world.tap(() => "drop");
  simulation.run({ send: { on: "alice", text: "swallowed" } });
  fires('alice shows "swallowed", but bob does not');
});

test("convergence: a change of members never gets through", () => {
  const { simulation, world, fires } = watchedBy("convergence");
  world.tap(() => "drop");
  simulation.run({ role: { on: "alice", user: "bob", grant: "admin" } });
  fires("alice has the members .*admin.* where bob has");
});

test("convergence: a record that shows nowhere never gets through", () => {
  const { simulation, world, fires } = watchedBy("convergence");
  world.tap(() => "drop");
  simulation.run({ invite: { on: "alice", as: "unheard of" } });
  fires("alice and bob hold different records");
});

test("convergence: two peers show the same events in different orders", () => {
  const { simulation, bob, fires } = watchedBy("convergence");
  simulation.run({ send: { on: "alice", text: "second" } }, "settle");
  showOn(bob, eventsOn(bob).reverse());
  fires("in different orders");
});

test("convergence: a joiner is never answered", () => {
  const { simulation, world, fires } = watchedBy("convergence");
  world.tap(({ to }) => (to === "carol" ? "drop" : undefined));
  simulation.run({ join: { on: "carol", link: "link" } });
  fires("carol is still joining");
});

test("durability: a disk forgets a write that was acknowledged", () => {
  const { simulation, alice, fires } = watchedBy("durability");
  const before = alice.snapshot();
  simulation.run({ partition: [] }, { send: { on: "alice", text: "promised" } }, { crash: "alice" });
  alice.disk.replace(before);
  alice.start();
  fires('alice has lost "promised"');
});

test("durability: a peer stops showing what it had received", () => {
  const { bob, fires } = watchedBy("durability");
  showOn(bob, []);
  fires("bob has lost");
});

test("rights: a member reads a group that no step let it into", () => {
  const { simulation, alice, fires } = watchedBy("rights");
  simulation.run({ group: { on: "alice", name: "diary" } }, { send: { on: "alice", group: "diary", text: "private" } });
  alice.core.network("Night shift").members.change({ group: "diary", changes: [{ do: "add", user: "bob" }] });
  fires('bob shows "private", but was never let into its group');
});

test("rights: a removed member reads on", () => {
  const { simulation, alice, bob, fires } = watchedBy("rights");
  simulation.run({ remove: { on: "alice", user: "bob" } }, { send: { on: "alice", text: "afterwards" } }, "settle");
  showOn(bob, eventsOn(alice));
  fires('bob shows "afterwards", which alice wrote after learning of its removal');
});

test("rights: a newcomer reads the past of a group that keeps no history", () => {
  const { simulation, alice, bob, fires } = watchedBy("rights");
  simulation.run(
    { group: { on: "alice", name: "board", history: "none" } },
    { send: { on: "alice", group: "board", text: "earlier" } },
    { add: { on: "alice", user: "bob", group: "board" } },
    "settle",
  );
  showOn(bob, eventsOn(alice));
  fires('bob shows "earlier", from before it came');
});

test("rights: a peer shows a message with another text or author than it was written with", () => {
  const { bob, fires } = watchedBy("rights");
  const [event] = eventsOn(bob);
  showOn(bob, [{ ...event, data: { text: "forged" } }]);
  fires('"forged", which no step wrote');
  showOn(bob, [{ ...event, author: { ...event.author, peer: "00" } }]);
  fires("as the work of another");
});

test("secrecy: a row holds a text, a name or the root secret", () => {
  const { bob, fires } = watchedBy("secrecy");
  bob.database.exec("CREATE TABLE notes (note)");
  const store = (value) => {
    bob.database.exec("DELETE FROM notes");
    bob.database.prepare("INSERT INTO notes VALUES (?)").run(value);
  };
  store("note that The door code is 4711, he said");
  fires('The table notes of bob holds the text "The door code is 4711"');
  store(Buffer.from("Night shift"));
  fires('the name "Night shift"');
  store(JSON.stringify({ name: "bob" }));
  fires('the name "bob"');
  store(bob.rootSecret);
  fires("a root secret");
});

test("secrecy: a cipher lets its key out in a frame", () => {
  const { alice, fires } = watchedBy("secrecy");
  const { encrypt } = alice.crypto;
  alice.crypto.encrypt = (key, ...rest) => Buffer.concat([encrypt(key, ...rest), key]);
  fires("A frame from alice to .* holds a key in the clear");
});

test("nonces: a device draws the same randomness after its folder is put back", () => {
  const { simulation, world, alice, fires } = watchedBy("nonces");
  const copy = alice.snapshot();
  simulation.run({ stop: ["alice", "bob"] }, { start: ["alice", "bob"] }, "settle");
  alice.counts.starts--;
  world.device("bob").counts.starts--;
  simulation.run({ stop: "bob" }, { start: "bob" });
  alice.restore(copy);
  simulation.run({ send: { on: "alice", text: "something else this time" } });
  fires("reused a key and nonce");
});

test("nonces: the same plaintext again is not reuse, and other associated data is", () => {
  const { simulation, alice, bob, fires } = watchedBy("nonces");
  const inputs = [new Uint8Array(32), new Uint8Array(24), Uint8Array.of(1)];
  alice.crypto.encrypt(...inputs, Uint8Array.of(2));
  bob.crypto.encrypt(...inputs, Uint8Array.of(2));
  simulation.finish();
  bob.crypto.encrypt(...inputs, Uint8Array.of(3));
  fires("bob reused a key and nonce");
});

test("honesty: a peer says that it is in sync with one that lacks a record", () => {
  const { bob, fires } = watchedBy("honesty");
  bob.database.exec("DELETE FROM records WHERE seq = (SELECT max(seq) FROM records)");
  fires("alice says that it is in sync with bob, which holds other records");
});

test("quiet: a peer never stops writing", () => {
  const { alice, fires } = watchedBy("quiet");
  const rotate = () => {
    alice.core.network("Night shift").invites.create();
    alice.clock.after(50_000, rotate);
  };
  rotate();
  fires("Still writing");
});

test("quiet: a peer's timers run far too fast", () => {
  const { alice, fires } = watchedBy("quiet");
  const after = alice.clock.after.bind(alice.clock);
  alice.stop();
  alice.clock.after = (delayMs, task) => after(Math.min(delayMs, 100), task);
  alice.start();
  fires("At rest, alice sent bob");
});

test("convergence: a signed event is said to be retired, and is missing", () => {
  const { simulation, bob, fires } = watchedBy("convergence");
  simulation.run({ invite: { on: "alice", as: "another" } }, "settle");
  const { seq, bytes } = bob.disk.sql.get("SELECT seq, bytes FROM records ORDER BY seq DESC");
  const { hint, id } = decodeRecord(bob.crypto, bytes);
  bob.database.prepare("INSERT INTO retired SELECT network, ?, ?, 1 FROM records WHERE seq = ?").run(hint, id, seq);
  bob.database.prepare("DELETE FROM records WHERE seq = ?").run(seq);
  fires("alice and bob hold different records");
});

test("convergence: a reader lacks an event, and a key of some other group, while a purge is due", () => {
  const { simulation, bob, fires } = watchedBy("convergence");
  simulation.run(
    { group: { on: "alice", name: "diary" } },
    { send: { on: "alice", group: "diary", text: "a slip", as: "slip" } },
    { delete: { on: "alice", event: "slip" } },
    "settle",
  );
  bob.database.exec("DELETE FROM events WHERE lane = 1");
  fires('alice shows "The door code is 4711", but bob does not');
});
