import fc from "fast-check";
import { expect, test } from "vitest";
import { voidedEvents } from "../../src/auth/disputes.ts";
import { Membership } from "../../src/auth/membership.ts";
import { Network } from "../../src/auth/network.ts";
import { inOrder, resume } from "../../src/auth/replay.ts";
import { History, pick, RUNS, salt, steps } from "./histories.ts";
import { referenceReplay } from "./reference.ts";
import { MESSAGE, membershipOf, peer, UPKEEP, user } from "./story.ts";

const summary = (membership, group) => ({
  order: membership.audit(group).map(({ event, skipped }) => [event.id, !skipped]),
  users: membership.users(group).map(({ id, state, traits }) => [id, state, traits.toSorted()]),
});

const everything = (membership, { main, child, devices, names }) => ({
  groups: [main, child].map((group) => [summary(membership, group), membership.readers(group)]),
  peers: devices.map(peer).map((id) => [membership.status(id), membership.userOf(id)]),
  devices: names.map((name) => membership.devices(user(name))),
  invites: membership.invites(),
});

test("the state does not depend on the order of arrival, nor on when it is asked for", () => {
  fc.assert(
    fc.property(salt, steps(150), (seed, rolls) => {
      const history = new History(seed).playWithChild(rolls);
      const other = new Membership();
      for (const event of history.shuffled(seed)) {
        expect(other.check(event)).toBeUndefined();
        other.add(event);
        if (event.id < "4") other.users(event.group);
      }
      expect(everything(other, history)).toEqual(everything(history.membership, history));
    }),
    RUNS,
  );
});

test("after each event, the state is that of the rule as worded, replayed from nothing", () => {
  fc.assert(
    fc.property(salt, steps(120), (seed, rolls) => {
      const history = new History(seed).play(rolls);
      const events = history.shuffled(seed);
      const membership = new Membership();
      events.forEach((event, index) => {
        membership.add(event);
        expect(summary(membership, history.main)).toEqual(referenceReplay(events.slice(0, index + 1)));
      });
    }),
    RUNS,
  );
});

test("a child's state is that of a replay from nothing too, whatever is void", () => {
  fc.assert(
    fc.property(salt, steps(150), (seed, rolls) => {
      const history = new History(seed).playWithChild(rolls);
      const network = new Network();
      for (const event of history.events) {
        network.add(event);
        const view = network.now(history.child);
        if (!view) continue;
        const { group, main, own } = view;
        const replay = (voided) => resume(group.plain.voiding(voided), group.plain.after(group.founding), group.heads);
        const { seats, evictions, nodes } = group;
        const fromNothing = replay(voidedEvents({ seats, evictions, past: nodes, main }, replay));
        const outcomes = (replay) => inOrder(replay).map(({ id }) => [id, replay.outcomes.get(id)]);
        expect(outcomes(own)).toEqual(outcomes(fromNothing));
      }
    }),
    RUNS,
  );
});

test("no verdict changes unless `upsets` rises, and `invalid` never does", () => {
  fc.assert(
    fc.property(salt, steps(80), (seed, rolls) => {
      const history = new History(seed);
      const claims = [];
      let upsets = 0;
      history.playWithChild(rolls, ({ who, whom, how }) => {
        const isUpset = history.membership.upsets > upsets;
        upsets = history.membership.upsets;
        for (const claim of claims) {
          const { kind } = history.judge(claim.device, claim.at, claim.act);
          if (!isUpset || kind === "invalid" || claim.kind === "invalid") expect(kind).toBe(claim.kind);
          claim.kind = kind;
        }
        const device = who % 2 ? history.devices.at(-1) : pick(history.devices, whom);
        const [at, act] = [history.now(pick([history.main, history.child], how)), pick([MESSAGE, UPKEEP], whom)];
        claims.push({ device, at, act, kind: history.judge(device, at, act).kind });
      });
    }),
    RUNS,
  );
});

test("duties die out, and leave nobody in a child who is out of main", () => {
  fc.assert(
    fc.property(salt, steps(120), (seed, rolls) => {
      const history = new History(seed).playWithChild(rolls);
      const round = () => history.devices.toReversed().flatMap((device) => history.doDuties(device));
      let rounds = 0;
      while (round().length > 0) expect(++rounds).toBeLessThan(4);
      const inChild = history.membership.users(history.child).filter(({ state }) => state === "MEMBER");
      const removed = inChild.filter(({ id }) => history.membership.user(history.main, id)?.state === "OUTSIDER");
      if (history.membership.readers(history.child).length > 0) expect(removed).toEqual([]);
    }),
    RUNS,
  );
});

test("a proof convinces a peer that holds any part of the history", () => {
  fc.assert(
    fc.property(salt, steps(100), fc.nat(), (seed, rolls, roll) => {
      const { membership, devices, events } = new History(seed).play(rolls);
      for (const id of devices.map(peer)) {
        const status = membership.status(id);
        const own = events.filter(({ author }) => author === id && status !== "member");
        const known = [pick(events, roll), ...own].map((event) => event.id);
        const proof = status === "member" ? membership.admissionOf(id, known) : membership.exclusionOf(id, known);
        const lacked = new Set(membership.history(known));
        const held = events.filter((event) => !lacked.has(event.id));
        const offered = proof.map((each) => events.find((event) => event.id === each));
        expect(proof.every((each) => lacked.has(each))).toBe(true);
        expect(membershipOf([...held, ...offered]).status(id)).toBe(status);
      }
    }),
    RUNS,
  );
});

test("any action by anyone at any position is allowed or refused, and never throws", () => {
  fc.assert(
    fc.property(salt, steps(80), (seed, rolls) => {
      const { membership, events } = new History(seed).playWithChild(rolls);
      for (const { who, where, also, what, whom, how } of rolls) {
        const place = pick(events, where);
        const event = {
          id: pick([place.group, "placeholder"], how),
          group: place.group,
          author: pick(events, who).author,
          heads: pick([place.heads, [place.id], [place.id, pick(events, also).id], ["unknown"]], whom),
          parentHeads: pick([place.parentHeads, place.parentHeads, [pick(events, also).id]], how),
          action: pick(events, what).action,
        };
        const version = membership.version;
        const refusal = membership.check(event);
        membership.judge(event, MESSAGE);
        membership.isSafe({ ...event, kind: "content" });
        expect(membership.version).toBe(version);
        const id = event.id === place.group ? undefined : `${version}`;
        if (!refusal && id) membership.add({ ...event, id });
      }
    }),
    RUNS,
  );
});
