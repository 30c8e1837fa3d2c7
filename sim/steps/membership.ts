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

const waits = {
  catch_up: z.boolean().optional().describe("First gets level with those in reach, as the command does."),
  now: z.boolean().optional().describe("A peer that takes itself out of the network does not wait for delivery."),
};

interface Manner {
  group?: string;
  catch_up?: boolean;
  now?: boolean;
}

/** `note` tells the ledger of the change, and is called unless that is refused. */
function change(actor: Actor, { group, catch_up, now = false }: Manner, one: Change, note = () => {}): void {
  const input = { group: actor.group(group), changes: [one], now };
  if (catch_up && actor.holding.peer.members.preview(input).ends_right) actor.catchUp();
  const { peer, status } = actor.holding;
  const barsWriting = one.do === "remove" || one.do === "move" || (one.do === "grant" && one.trait === "muted");
  actor.call(
    () => peer.members.change(input),
    () => {
      if (barsWriting && (now || one.user !== status.me.user)) actor.stage.belongings.cutOff.add(one.user);
      if (now && one.do === "remove" && one.user === status.me.user && input.group === status.id)
        actor.ledger.hastyDepartures.add(status.me.peer);
      note();
    },
  );
}

/** Makes a change that may give a user the right to read. */
function letIn(actor: Actor, user: string, manner: Manner, one: Change): void {
  const [{ name }, id] = [actor.userOf(user), actor.group(manner.group)];
  change(actor, manner, one, () => actor.ledger.admit(name, id));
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
  run: (actor, { user, group }) => letIn(actor, user, { group }, { do: "add", user: actor.userOf(user).reference }),
});

const approve = { ...add, about: "Lets in a user who is pending." };

const remove = defineAction({
  about: "Removes a user from the network, or from one group.",
  fields: (names) => ({ ...userInGroup(names), ...waits }),
  run: (actor, { user, ...manner }) => change(actor, manner, { do: "remove", user: actor.userOf(user).reference }),
});

const move = defineAction({
  about: "Moves a user to another state of the policy, such as BLOCKED.",
  fields: (names) => ({ ...userInGroup(names), to: word, ...waits }),
  run: (actor, { user, to, ...manner }) =>
    letIn(actor, user, manner, { do: "move", user: actor.userOf(user).reference, to }),
});

const TRAIT_VERBS = ["grant", "revoke", "transfer"] as const;

const anyRole = defineAction({
  about: "Grants, revokes or transfers a trait.",
  fields: (names) => ({
    ...userInGroup(names),
    grant: word.optional(),
    revoke: word.optional(),
    transfer: word.optional(),
    ...waits,
  }),
  run(actor, fields) {
    const verb = required(
      TRAIT_VERBS.find((each) => fields[each] !== undefined),
      "the verb of a role step",
    );
    const trait = required(fields[verb], "the trait of a role step");
    change(actor, fields, { do: verb, user: actor.userOf(fields.user).reference, trait });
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
  fields: (names) => ({ ...inGroup(names), ...waits }),
  run(actor, { group = "main", catch_up, now }) {
    const { peer, status } = actor.holding;
    if (group !== "main") return change(actor, { group, catch_up, now }, { do: "remove", user: status.me.user });
    if (now) {
      actor.stage.belongings.cutOff.add(status.me.user);
      actor.ledger.hastyDepartures.add(status.me.peer);
    }
    if (catch_up) actor.catchUp();
    actor.call(
      () => peer.leave({ now }),
      () => actor.ledger.departures.add(status.me.peer),
    );
  },
});

const unlink = defineAction({
  about: "Removes one device of a user.",
  fields: (names) => ({ device: names.peer, ...waits }),
  run(actor, { device, catch_up, now = false }) {
    const { peer, status } = actor.holding;
    const seat = actor.ledger.seat(device, status.id);
    if (seat?.peer === undefined) throw new SealsyncError("unknown_device", `${device} has not joined this network.`);
    actor.ledger.usersWithRemovedDevices.add(actor.userOf(device).reference);
    if (catch_up) actor.catchUp();
    // Another device goes however the wait ended, as a stolen one must. Only this one can wait for delivery.
    const isAtOnce = now || seat.peer !== status.me.peer;
    if (isAtOnce) actor.stage.belongings.cutOff.add(seat.peer);
    if (now && seat.peer === status.me.peer) actor.ledger.hastyDepartures.add(seat.peer);
    peer.devices.remove(seat.peer, { now: isAtOnce });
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
  run: (actor, { group, name, open }) => change(actor, { group }, { do: "gate", gate: name, open }),
});

const lifecycle = (verb: "pause" | "resume" | "terminate", about: string) =>
  defineAction({ about, fields: inGroup, run: (actor, { group }) => change(actor, { group }, { do: verb }) });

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
