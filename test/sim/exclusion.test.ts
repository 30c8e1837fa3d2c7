/** Each test plants one fault of membership or keys, behind the steps' backs, and sees its checker fire. */
import { expect, onTestFinished, test } from "vitest";
import { INVARIANTS, Simulation } from "../../sim/index.ts";
import { sealKeys } from "../../src/events/sealed-keys.ts";
import { keyShare } from "../../src/events/types/key-share.ts";
import { witness } from "../../src/events/types/witness.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { writeAuth, writeName } from "../../src/peer/writes.ts";
import { keepKeys } from "../../src/pipeline/reflect.ts";
import { personIn } from "../team.ts";

/** Alice, Bob and Carol are members. Only the checker under test watches. */
function watchedBy(check) {
  const peers = ["alice", "bob", "carol"];
  const simulation = new Simulation({ peers, invariants: { [check]: INVARIANTS[check] } });
  const { world, ledger } = simulation;
  onTestFinished(() => world.close());
  simulation.run(
    { create: { on: "alice", network: "team" } },
    { invite: { on: "alice", as: "link", uses: 2 } },
    { join: { on: "bob", link: "link" } },
    { join: { on: "carol", link: "link" } },
    { wait: "10s" },
  );
  const [id] = ledger.networks.keys();
  const [alice, bob, carol] = peers.map((name) => personIn(id, world.device(name)));
  const fires = (words) => expect(() => simulation.finish()).toThrow(new RegExp(`${check} failed: .*${words}`));
  return { simulation, id, fires, alice, bob, carol };
}

const keyOf = ({ replica }, group, kind = "content") =>
  replica.projection.keyring.usable(chooseKey(replica, group, kind));
const removeBob = { remove: { on: "alice", user: "bob" } };
const afterwards = { send: { on: "alice", text: "afterwards" } };
const BOB_READS_ON = "keys of bob open .*afterwards.*which alice wrote";

test("exclusion: a writer goes on under the old key", () => {
  const { simulation, alice, fires } = watchedBy("exclusion");
  alice.replica.projection.membership.isSafe = () => true;
  simulation.run(removeBob, afterwards);
  fires(BOB_READS_ON);
});

test("exclusion: so it does for a name, although a member who has not heard holds the removed to be in", () => {
  const { simulation, id, alice, fires } = watchedBy("exclusion");
  alice.replica.projection.membership.isSafe = () => true;
  simulation.run({ partition: [["bob", "carol"]] }, { group: { on: "carol", name: "other news" } }, removeBob);
  writeName(alice.replica, id, id, "renamed");
  fires("keys of bob open a name event");
});

test("exclusion: the new key is sealed to a prekey that the removed has discarded, in a record that it never got", () => {
  const { simulation, id, alice, bob, carol, fires } = watchedBy("exclusion");
  const { prekeys } = alice.replica.projection;
  const [ofBob, ofCarol] = [bob, carol].map(({ replica }) => prekeys.get(replica.me.peer));
  simulation.run(removeBob, afterwards, "settle");
  for (const secret of [...bob.replica.projection.prekeySecrets.values()]) bob.replica.discard(secret);
  // The seal even claims to be Carol's.
  const seal = sealKeys(alice.replica, { ...ofBob, prekeyId: ofCarol.prekeyId }, [keyOf(alice, id)]);
  writeAuth(alice.replica, id, keyShare, { seal, receipts: [], firstFor: null });
  fires(BOB_READS_ON);
});

test("exclusion: the removed held the new key once, and its folder has been put back since", () => {
  const { simulation, id, alice, bob, fires } = watchedBy("exclusion");
  simulation.run(removeBob, afterwards, { snapshot: { on: "bob", as: "clean" } });
  bob.replica.transact(() => keepKeys(bob.replica, [keyOf(alice, id)]));
  simulation.run({ restore: { on: "bob", from: "clean" } });
  fires(BOB_READS_ON);
});

test("exclusion: a member hands a group's key to a courier who asks for it, and whose core does not keep it", () => {
  const { simulation, alice, bob, fires } = watchedBy("exclusion");
  simulation.run(
    { group: { on: "alice", name: "diary" } },
    { send: { on: "alice", group: "diary", text: "afterwards" } },
  );
  simulation.run("settle", { pry: { on: "bob" } }, "settle");
  const { membership } = alice.replica.projection;
  membership.isEntitled = () => true;
  membership.reads = () => true;
  // Only the answer under transit is at fault here, and no share.
  alice.replica.projection.prekeys.offer = () => {};
  simulation.run({ pry: { on: "bob" } });
  fires("keys of bob open .* which alice wrote");
  expect(bob.replica.projection.keyring.holds(keyOf(alice, membership.groups()[1]).hint)).toBe(false);
});

test("exclusion: a writer takes up a key that the removed planted or announced again", () => {
  for (const trick of [
    { backdate: { at: "before", via: "carol", rotate: { on: "bob" } } },
    { reannounce: { on: "bob", at: "before", via: "carol" } },
  ]) {
    const { simulation, alice, fires } = watchedBy("exclusion");
    simulation.run({ snapshot: { on: "bob", as: "before" } }, removeBob, { wait: "5s" }, trick, { wait: "5s" });
    alice.replica.projection.membership.isSafe = () => true;
    simulation.run(afterwards);
    fires(BOB_READS_ON);
  }
});

test("agreement: two peers who are apart make different traits of the same events", () => {
  const { simulation, bob, fires } = watchedBy("agreement");
  simulation.run({ role: { on: "alice", user: "carol", grant: "admin" } }, "settle", { partition: [] });
  const { membership } = bob.replica.projection;
  const users = membership.users.bind(membership);
  membership.users = (group) => users(group).map((user) => ({ ...user, traits: user.traits.slice(0, -1) }));
  fires("alice has .*MEMBER \\[admin\\].* where bob has");
});

test("agreement: a removal from a private group never reaches one of its members", () => {
  const { simulation, fires } = watchedBy("agreement");
  simulation.run({ group: { on: "alice", name: "side", members: ["bob", "carol"] } }, "settle");
  simulation.world.tap(({ to }) => (to === "carol" ? "drop" : undefined));
  simulation.run({ remove: { on: "alice", user: "bob", group: "side" } });
  fires("alice has .*OUTSIDER.* where carol has .*MEMBER");
});

test("finality: a member vouches for a message that reached it after the removal", () => {
  const { simulation, id, carol, fires } = watchedBy("finality");
  const backdate = { at: "before", via: "carol", send: { on: "bob", text: "too late" } };
  simulation.run({ snapshot: { on: "bob", as: "before" } }, removeBob, { wait: "5s" }, { backdate }, "settle");
  writeAuth(carol.replica, id, witness, { names: [simulation.ledger.backdated[0].id] });
  fires('alice shows "too late", which reached nobody before bob was out');
});

test("authenticity: a peer takes every signature for good", () => {
  const { simulation, carol, fires } = watchedBy("authenticity");
  carol.replica.verifier = { start: () => () => true };
  simulation.run({ forge: { on: "bob", as: "alice", text: "forged" } });
  fires("carol has accepted a forged record");
});

test("exclusion: a writer goes back to an old key that a member has announced again", () => {
  const { simulation, id, alice, fires } = watchedBy("exclusion");
  const old = keyOf(alice, id).hint;
  simulation.run({ wait: "5s" }, removeBob, { wait: "5s" }, { reannounce: { on: "carol" } }, { wait: "5s" });
  expect(simulation.ledger.leakersOf(old)).toEqual(["carol"]);
  alice.replica.projection.membership.isSafe = () => true;
  const { keyring } = alice.replica.projection;
  const announcedIn = keyring.announcedIn.bind(keyring);
  keyring.announcedIn = (group) => announcedIn(group).filter(({ hint, kind }) => kind !== "content" || hint === old);
  simulation.run(afterwards);
  fires(BOB_READS_ON);
});
