/** Steps that make networks and bring peers into them. */
import { z } from "zod";
import { SealsyncError } from "../../src/errors.ts";
import type { IssuedLink, Seat, User } from "../ledger.ts";
import { duration } from "../scenario/duration.ts";
import type { Names } from "../scenario/fields.ts";
import type { Actor } from "./actor.ts";
import { defineAction } from "./define.ts";

export const policy = z
  .union([z.string(), z.record(z.string(), z.unknown())], "must be the name of a preset, or a manifest")
  .optional()
  .describe("The name of a preset, or a manifest.");

const recovery = (names: Names) =>
  names.fresh("link").optional().describe("A name for the new user's recovery code, which `join` takes as a link.");

function keepLink({ ledger }: Actor, name: string, link: IssuedLink): void {
  ledger.links.set(name, link);
  ledger.secrets.push({ field: "link", value: link.text });
}

function keepRecoveryCode(
  actor: Actor,
  name: string | undefined,
  text: string | undefined,
  network: string,
  user: User,
) {
  if (name !== undefined && text !== undefined) keepLink(actor, name, { text, network, user, needsApproval: false });
}

function linkNamed({ ledger }: Actor, name: string): IssuedLink {
  const link = ledger.links.get(name);
  if (link === undefined) throw new SealsyncError("link_missing", `The step that was to make ${name} did not succeed.`);
  return link;
}

const create = defineAction({
  about: "Founds a network.",
  fields: (names) => ({
    network: names.fresh("network"),
    policy,
    recovery: recovery(names),
    rules: z.int().min(1).optional().describe("The rules that it starts on. The newest by default."),
  }),
  run(actor, fields) {
    const { device, ledger } = actor;
    ledger.secrets.push({ field: "name", value: fields.network }, { field: "name", value: device.name });
    const made = device.core.create({
      name: fields.network,
      user: device.name,
      policy: fields.policy,
      rules: fields.rules,
    });
    const user = { name: device.name, id: made.me.user };
    ledger.networks.set(made.id, fields.network);
    ledger.takeSeat(device.name, made.id, { user, peer: made.me.peer });
    ledger.groups.add(made.id);
    ledger.admit(user.name, made.id);
    keepRecoveryCode(actor, fields.recovery, made.recovery_code, made.id, user);
  },
});

const invite = defineAction({
  about: "Makes a link, for a new user or for another device of this one.",
  fields: (names) => ({
    as: names.fresh("link").describe("The name by which later steps refer to the link."),
    uses: z.int().min(1).optional(),
    expires: duration.optional(),
    device: z.boolean().optional().describe("Links a device to this peer's own user."),
    approve: z.boolean().optional().describe("Whoever joins is pending until an admin approves."),
    for: names.peer.optional().describe("The only peer that may use the link. It must be running."),
  }),
  run(actor, fields) {
    const { peer, status } = actor.holding;
    const { id, link } = peer.invites.create({
      kind: fields.device ? "device" : "user",
      uses: fields.uses,
      expires_in_ms: fields.expires,
      approve: fields.approve,
      for: fields.for === undefined ? undefined : actor.other(fields.for).device.core.fingerprint(),
    });
    const user = fields.device ? { name: actor.userOf(actor.device.name).name, id: status.me.user } : undefined;
    keepLink(actor, fields.as, { text: link, network: status.id, invite: id, user, needsApproval: !!fields.approve });
  },
});

const revoke = defineAction({
  about: "Revokes a link.",
  fields: (names) => ({ link: names.known("link") }),
  run(actor, fields) {
    const { network, invite } = linkNamed(actor, fields.link);
    if (invite === undefined) throw new SealsyncError("not_allowed", "A recovery code cannot be revoked.");
    actor.device.core.network(network).invites.revoke(invite);
  },
});

const join = defineAction({
  about: "Starts joining by a link or a recovery code, and does not wait.",
  fields: (names) => ({ link: names.known("link"), recovery: recovery(names) }),
  run(actor, fields) {
    const { device, ledger } = actor;
    const link = linkNamed(actor, fields.link);
    const user: User = link.user ?? { name: device.name };
    const seat: Seat = { user, link };
    ledger.secrets.push({ field: "name", value: user.name });
    const former = ledger.seat(device.name, link.network);
    const joined = actor.call(
      () => device.core.join({ link: link.text, user: link.user ? undefined : user.name }),
      () => {
        // Another link makes another peer, also when a crash keeps us from learning its id.
        if (former?.peer !== undefined && former.link !== link) ledger.departures.add(former.peer);
        ledger.takeSeat(device.name, link.network, seat);
        if (!link.needsApproval) ledger.admit(user.name, link.network);
      },
    );
    seat.peer = joined.me.peer;
    if (former?.peer !== undefined && former.peer !== seat.peer) ledger.departures.add(former.peer);
    user.id ??= joined.me.user;
    keepRecoveryCode(actor, fields.recovery, joined.recovery_code, link.network, user);
  },
});

export const joiningSteps = { create, invite, revoke, join };
