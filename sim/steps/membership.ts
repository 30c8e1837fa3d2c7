/** Steps that change who is in a group, and what they may do there. */
import { z } from "zod";
import { required, SealsyncError } from "../../src/errors.ts";
import type { ChangeInput } from "../../src/peer/inputs.ts";
import { type Names, word } from "../scenario/fields.ts";
import type { Actor } from "./actor.ts";
import { defineAction, defineStep } from "./define.ts";
import { policy } from "./joining.ts";

type Change = ChangeInput["changes"][number];

const inGroup = (names: Names) => ({ group: names.group.optional().describe("main by default.") });
const userInGroup = (names: Names) => ({ user: names.peer.describe("The user of this peer."), ...inGroup(names) });

function change(actor: Actor, group: string | undefined, one: Change): void {
  const isLoss = one.do === "remove" || one.do === "move" || (one.do === "grant" && one.trait === "muted");
  if (isLoss && one.user !== actor.holding.status.me.user) actor.stage.belongings.cutOff.add(one.user);
  actor.holding.peer.members.change({ group: actor.group(group), changes: [one] });
}

/** Makes a change that may give a user the right to read. */
function letIn(actor: Actor, user: string, group: string | undefined, one: Change): void {
  const [{ name }, id] = [actor.userOf(user), actor.group(group)];
  actor.call(
    () => change(actor, group, one),
    () => actor.ledger.admit(name, id),
  );
}

/** Founds a group of our user and the users of `peers`. */
function found(actor: Actor, peers: string[], create: (users: string[]) => { id: string }): void {
  const users = peers.map((peer) => actor.userOf(peer));
  const names = [actor.userOf(actor.device.name), ...users].map(({ name }) => name);
  const { id } = create(users.map(({ reference }) => reference));
  actor.ledger.groups.add(id);
  for (const name of names) actor.ledger.admit(name, id);
}

const add = defineAction({
  about: "Adds a user to a group.",
  fields: userInGroup,
  run: (actor, { user, group }) => letIn(actor, user, group, { do: "add", user: actor.userOf(user).reference }),
});

const approve = { ...add, about: "Lets in a user who is pending." };

const remove = defineAction({
  about: "Removes a user from the network, or from one group.",
  fields: userInGroup,
  run: (actor, { user, group }) => change(actor, group, { do: "remove", user: actor.userOf(user).reference }),
});

const move = defineAction({
  about: "Moves a user to another state of the policy, such as BLOCKED.",
  fields: (names) => ({ ...userInGroup(names), to: word }),
  run: (actor, { user, group, to }) =>
    letIn(actor, user, group, { do: "move", user: actor.userOf(user).reference, to }),
});

const TRAIT_VERBS = ["grant", "revoke", "transfer"] as const;

const anyRole = defineAction({
  about: "Grants, revokes or transfers a trait.",
  fields: (names) => ({
    ...userInGroup(names),
    grant: word.optional(),
    revoke: word.optional(),
    transfer: word.optional(),
  }),
  run(actor, fields) {
    const verb = required(
      TRAIT_VERBS.find((each) => fields[each] !== undefined),
      "the verb of a role step",
    );
    const trait = required(fields[verb], "the trait of a role step");
    change(actor, fields.group, { do: verb, user: actor.userOf(fields.user).reference, trait });
  },
});

const role = defineStep({
  ...anyRole,
  fields: (names) =>
    anyRole.fields(names).refine((fields) => TRAIT_VERBS.filter((verb) => fields[verb] !== undefined).length === 1, {
      message: "must have exactly one of grant, revoke and transfer",
    }),
});

const group = defineAction({
  about: "Founds a private group of this peer's user and others.",
  fields: (names) => ({
    name: names.fresh("group"),
    members: names.peers.default([]),
    history: z.enum(["full", "none"]).optional().describe("What those added later can read."),
    policy,
  }),
  run(actor, { name, members, history, policy }) {
    actor.ledger.secrets.push({ field: "name", value: name });
    found(actor, members, (users) => actor.holding.peer.groups.create({ name, members: users, history, policy }));
  },
});

const direct = defineAction({
  about: "Opens the group of just two users. Each of them calls it `@` and the other's name.",
  fields: (names) => ({ user: names.peer }),
  run: (actor, { user }) => found(actor, [user], () => actor.holding.peer.groups.direct(actor.userOf(user).reference)),
});

const leave = defineAction({
  about: "Leaves a group, or leaves the network and erases it from this device.",
  fields: inGroup,
  run(actor, { group = "main" }) {
    const { peer, status } = actor.holding;
    if (group !== "main") return change(actor, group, { do: "remove", user: status.me.user });
    actor.call(
      () => peer.leave(),
      () => actor.ledger.departures.add(status.me.peer),
    );
  },
});

const unlink = defineAction({
  about: "Removes one device of a user.",
  fields: (names) => ({ device: names.peer }),
  run(actor, { device }) {
    const { peer, status } = actor.holding;
    const seat = actor.ledger.seat(device, status.id);
    if (seat?.peer === undefined) throw new SealsyncError("unknown_device", `${device} has not joined this network.`);
    actor.ledger.usersWithRemovedDevices.add(actor.userOf(device).reference);
    actor.stage.belongings.cutOff.add(seat.peer);
    // As for a stolen device, with no wait for what it may have written.
    peer.devices.remove(seat.peer, { now: true });
  },
});

const rotate = defineAction({
  about: "Replaces a group's keys.",
  fields: inGroup,
  run: (actor, { group }) => actor.holding.peer.groups.rotate(actor.group(group)),
});

const gate = defineAction({
  about: "Opens or closes a gate of the policy.",
  fields: (names) => ({ ...inGroup(names), name: word, open: z.boolean() }),
  run: (actor, { group, name, open }) => change(actor, group, { do: "gate", gate: name, open }),
});

const lifecycle = (verb: "pause" | "resume" | "terminate", about: string) =>
  defineAction({ about, fields: inGroup, run: (actor, { group }) => change(actor, group, { do: verb }) });

const pause = lifecycle("pause", "Stops all writing in a group.");
const resume = lifecycle("resume", "Ends a pause.");
const terminate = lifecycle("terminate", "Stops all writing in a group for good.");

export const membershipSteps = {
  add,
  approve,
  remove,
  move,
  role,
  group,
  direct,
  leave,
  unlink,
  rotate,
  gate,
  pause,
  resume,
  terminate,
};
