/** What dishonest authors cannot do. Each exception below is a limit that `docs/membership.md` states. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { History, nameOf, pick, RUNS, salt, steps } from "./histories.ts";
import { ACK, admit, invite, peer, recover, remove, removeDevice, user } from "./story.ts";

const changesOf = (history) =>
  history.events.flatMap(({ author, action }) => (action.changes ?? []).map((change) => ({ author, ...change })));

/** A former owner can retake the group. */
const wasOwner = (history, name) =>
  name === "alice" || changesOf(history).some((change) => change.do === "transfer" && change.user === user(name));

/** A departure or a resignation can be taken back by its author, or made to stand by a senior who builds on it. */
const gaveUp = (history, name) =>
  changesOf(history).some(
    (change) =>
      history.membership.userOf(change.author) === user(name) &&
      (change.user === user(name) || change.do === "transfer"),
  );

const active = (history) => history.devices.filter((device) => history.status(device) === "member");
const devicesOf = (history, name) => history.devices.filter((device) => nameOf(device) === name);

/** The attackers write what they like without seeing `unseen`. So do the devices that they let in. */
function attack(history, attackers, rolls, options) {
  const honest = history.devices.filter((device) => !attackers.includes(device));
  // Whoever holds the secret of a device link is that user, so the attackers hold only those that they make.
  for (const link of history.links) link.isOutOfReach = Boolean(link.of);
  for (const dice of rolls) {
    history.step(dice, { ...options, authors: history.devices.filter((device) => !honest.includes(device)) });
  }
}

const roster = ({ membership, main }) => ({ users: membership.users(main), readers: membership.readers(main) });

test("nothing that a removed user writes at old heads changes members or traits", () => {
  fc.assert(
    fc.property(salt, steps(50), steps(60), fc.nat(), (seed, before, after, roll) => {
      const history = new History(seed).play(before);
      const victims = history.names.filter((name) => !wasOwner(history, name) && !gaveUp(history, name));
      const removals = victims.flatMap((name) => active(history).map((device) => [device, name]));
      const allowed = removals.filter(
        ([device, name]) => nameOf(device) !== name && !history.refusal(device, remove(name)),
      );
      fc.pre(allowed.length > 0);
      const [remover, victim] = pick(allowed, roll);
      const { heads } = history.write(remover, remove(victim));
      const expected = roster(history);
      attack(history, devicesOf(history, victim), after, { unseen: heads });
      expect(roster(history)).toEqual(expected);
    }),
    RUNS,
  );
});

test("nobody gets an equal or a senior removed or demoted", () => {
  fc.assert(
    fc.property(salt, steps(50), steps(60), fc.nat(), fc.boolean(), (seed, before, after, roll, isAcked) => {
      const history = new History(seed).play(before);
      const { membership, main } = history;
      const attackers = history.names.filter((name) => !wasOwner(history, name) && !gaveUp(history, name));
      const owner = membership.users(main).find(({ traits }) => traits.includes("owner"));
      const senior = owner && active(history).find((device) => peer(device) === membership.devices(owner.id)[0].id);
      fc.pre(attackers.length > 0 && senior !== undefined);
      const attacker = pick(attackers, roll);
      if (isAcked) history.write(senior, ACK);

      const isRanked = (name) => membership.user(main, user(name))?.traits.some((trait) => trait !== "muted");
      // An admission can be taken back until a senior has built on it, as every grant of a rank has.
      const isSafe = (name) => (isRanked(name) ? !gaveUp(history, name) : isAcked && !isRanked(attacker));
      const others = history.names.filter((name) => name !== attacker && isSafe(name));
      const standing = () => others.map((name) => [membership.user(main, user(name))?.member, isRanked(name)]);
      const expected = standing();
      for (const { id } of [...history.events]) {
        for (const name of others) history.attempt(attacker, remove(name), { ...history.now(), heads: [id] });
      }
      attack(history, devicesOf(history, attacker), after);
      expect(standing()).toEqual(expected);
    }),
    RUNS,
  );
});

/** Gives a member a new device, which is then stolen. */
function stealFrom(history, older) {
  const stolen = `${nameOf(older)}/stolen`;
  history.write(older, invite("stolen", { target: "device" }));
  history.write(older, admit(stolen, "stolen"));
  history.devices.push(stolen);
  return stolen;
}

test("nothing that a stolen device writes unseen beats the older device that removes it", () => {
  fc.assert(
    fc.property(salt, steps(40), steps(60), fc.nat(), (seed, before, after, roll) => {
      const history = new History(seed).play(before);
      fc.pre(active(history).length > 0);
      const older = pick(active(history), roll);
      const stolen = stealFrom(history, older);
      const { heads } = history.write(older, removeDevice(stolen));
      const expected = roster(history);
      attack(history, [stolen], after, { unseen: heads, mayRecover: false });
      expect(roster(history)).toEqual(expected);
    }),
    RUNS,
  );
});

test("nothing that a stolen device of any age writes unseen beats the recovered device that removes it", () => {
  fc.assert(
    fc.property(salt, steps(40), steps(60), fc.nat(), fc.nat(), (seed, before, after, roll, other) => {
      const history = new History(seed).play(before);
      fc.pre(active(history).length > 0);
      const stolen = pick(active(history), roll);
      const recovered = `${nameOf(stolen)}/recovered`;
      history.write(
        pick(active(history), other),
        recover(recovered, history.membership.nextRecoveryNumber(user(stolen))),
      );
      const { heads } = history.write(recovered, removeDevice(stolen));
      const expected = roster(history);
      attack(history, [stolen], after, { unseen: heads, mayRecover: false });
      expect(roster(history)).toEqual(expected);
    }),
    RUNS,
  );
});

test("a key is safe only if all who read in any view that holds its heads still read", () => {
  fc.assert(
    fc.property(salt, steps(60), (seed, rolls) => {
      const history = new History(seed);
      const keys = [];
      history.playWithChild(rolls, ({ whom, how }) => {
        keys.push(history.key(pick(history.devices, whom), pick([history.main, history.child], how)));
      });
      const safe = keys.filter((key) => history.membership.isSafe(key));
      for (const key of [safe[0], safe.find(({ group }) => group === history.child)].filter(Boolean)) {
        const readers = history.membership.readers(key.group);
        for (const { id } of history.events.slice(history.prelude)) {
          const view = history.viewOf([...key.heads, ...key.parentHeads, id]);
          expect(readers).toEqual(expect.arrayContaining(view.readers(key.group)));
        }
      }
    }),
    RUNS,
  );
});

test("a key that a reader makes now is safe, so a writer never rotates twice", () => {
  fc.assert(
    fc.property(salt, steps(100), (seed, rolls) => {
      const history = new History(seed).playWithChild(rolls);
      for (const group of [history.main, history.child]) {
        for (const author of history.membership.readers(group)) {
          expect(history.membership.isSafe({ ...history.now(group), author, kind: "content" })).toBe(true);
        }
      }
    }),
    RUNS,
  );
});
