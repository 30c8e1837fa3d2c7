/** Steps in which a peer does what the production core never would. */
import { z } from "zod";
import { SealsyncError } from "../../src/errors.ts";
import { change } from "../../src/events/types/change.ts";
import { content } from "../../src/events/types/content.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { controlKey } from "../../src/keys/rotate.ts";
import { KEYS_PER_SHARE_MAX } from "../../src/limits.ts";
import { requireReady } from "../../src/peer/standing.ts";
import { moveOut } from "../../src/peer/writes.ts";
import type { Draft } from "../../src/pipeline/envelopes.ts";
import { toError } from "../../src/pipeline/refusals.ts";
import type { Replica } from "../../src/pipeline/replica.ts";
import type { EventId, GroupId, PeerId, UserId } from "../../src/wire/ids.ts";
import type { SyncRecord } from "../../src/wire/record.ts";
import { inCopy, type Written } from "../dishonest/copy.ts";
import { FALSE_DELETIONS } from "../dishonest/false-deletions.ts";
import { askByPrekey, inTheNameOf, reannounceOldestKeys, withSpoiltHeader } from "../dishonest/forgeries.ts";
import { decoded, publish, push, pushJunk, type Route, tell } from "../dishonest/sending.ts";
import { SIM_REPLAYED_RECORDS_MAX } from "../limits.ts";
import { replicaOf } from "../replica.ts";
import { type Names, text } from "../scenario/fields.ts";
import { Actor } from "./actor.ts";
import { contentSteps, writeMessages } from "./content.ts";
import { defineAction, defineStep, type StepKind } from "./define.ts";
import { deletionSteps, eventField, eventsNamed } from "./deletion.ts";
import { joiningSteps } from "./joining.ts";
import { membershipSteps } from "./membership.ts";
import { Unmet } from "./stage.ts";

const routeFields = (names: Names) => ({
  to: names.peers.optional().describe("Who is sent it. Everyone by default."),
  via: names.peer.optional().describe("An accomplice, who sends it over its own channels."),
});

const copyFields = (names: Names) => ({
  at: names.known("snapshot").optional().describe("Acts on this copy of its folder, and so at those heads."),
  ...routeFields(names),
});

/** Runs `work` on a copy of the actor's folder, and sends what it wrote. */
function cheat(actor: Actor, fields: Route & { at?: string }, work: (replica: Replica, copy: Actor) => void): void {
  const { name } = actor.device;
  const written = inCopy(actor.stage, name, fields.at, (stage) => {
    const copy = actor.within(stage);
    const replica = replicaOf(copy.holding.peer);
    requireReady(replica);
    work(replica, copy);
  });
  publish(actor.stage, name, fields, written);
}

/** The id of a group in which the copy may write upkeep. */
function ownGroup({ projection: { membership }, me }: Replica, copy: Actor, name: string | undefined): GroupId {
  const group = copy.group(name) as GroupId;
  const refusal = membership.mayWrite(me.peer, group, { kind: "upkeep" });
  if (refusal) throw toError(refusal);
  return group;
}

function knownPeer(replica: Replica, { ledger }: Actor, name: string): { peer: PeerId; user: UserId } {
  const peer = ledger.seat(name, replica.id)?.peer as PeerId | undefined;
  const user = peer && replica.projection.membership.userOf(peer);
  if (peer && user) return { peer, user };
  throw new SealsyncError("unknown_device", `The forger does not know of ${name}.`);
}

/** The records that the real device holds, the latest last. */
function recordsOf({ stage, device, holding }: Actor): SyncRecord[] {
  const sql = "SELECT records.bytes FROM records JOIN networks USING (network) WHERE lower(hex(id)) = ? ORDER BY seq";
  const records = device.disk.sql.all<{ bytes: Uint8Array }>(sql, holding.status.id).map(({ bytes }) => bytes);
  return decoded(stage, records);
}

const { add, remove, role, group, unlink, rotate } = membershipSteps;
const BACKDATED = {
  ...contentSteps,
  delete: deletionSteps.delete,
  invite: joiningSteps.invite,
  add,
  remove,
  role,
  group,
  unlink,
  rotate,
};
const BACKDATED_NAMES = Object.keys(BACKDATED) as (keyof typeof BACKDATED)[];

type BackdatedFields = {
  [Name in keyof typeof BACKDATED]: z.ZodOptional<ReturnType<(typeof BACKDATED)[Name]["fields"]>>;
};

/** The keys that a peer knows of in a group. */
function hintsIn(actor: Actor, group: string | undefined): string[] {
  const { keyring } = replicaOf(actor.holding.peer).projection;
  return keyring.announcedIn(actor.group(group) as GroupId).map(({ hint }) => hint);
}

const backdate = defineStep({
  about: "Takes one step on an old copy of a peer's folder, and sends what it wrote. Two from one copy make a fork.",
  fields(names) {
    const steps = BACKDATED_NAMES.map((name) => [name, BACKDATED[name].fields(names).optional()]);
    return z
      .strictObject({ ...copyFields(names), ...(Object.fromEntries(steps) as BackdatedFields) })
      .refine((fields) => BACKDATED_NAMES.filter((name) => fields[name] !== undefined).length === 1, {
        message: `must have exactly one of ${BACKDATED_NAMES.join(", ")}`,
      });
  },
  run(stage, fields) {
    if (fields.invite?.for !== undefined) throw new Unmet('A backdated invite cannot have "for"');
    for (const name of BACKDATED_NAMES) {
      const step = fields[name];
      if (step === undefined) continue;
      let handedOver: string[] = [];
      const written = inCopy(stage, step.on, fields.at, (copy) => {
        (BACKDATED[name] as StepKind).run(copy, { ...step, now: true });
        const actor = new Actor(copy, step.on, step.network);
        if (fields.add && actor.hasNetwork) handedOver = hintsIn(actor, fields.add.group);
      });
      // Adding a user hands it the group's keys, whether or not the addition comes to count.
      if (written.length > 0) stage.ledger.leak(step.on, handedOver);
      publish(stage, step.on, fields, written);
    }
  },
});

const withhold = defineAction({
  about:
    "Writes something and then takes its user out. It sends the departure, whose list names that, and keeps the rest back.",
  fields: (names) => ({
    as: names.fresh("secret").describe("The name by which `reveal` sends what was kept back."),
    text: text.optional().describe("A message."),
    add: names.peer.optional().describe("A user to add."),
    group: names.group.optional().describe("Where it does that. main by default."),
    from: names.group.optional().describe("The group that it goes out of. main by default."),
    ...routeFields(names),
  }),
  run(actor, fields) {
    const { stage, ledger, device } = actor;
    let keptBack: Written[] = [];
    const written = inCopy(stage, device.name, undefined, (apart, writtenSoFar) => {
      const copy = actor.within(apart);
      const { peer, status } = copy.holding;
      const group = copy.group(fields.group);
      if (fields.text !== undefined) writeMessages(copy, group, [fields.text], undefined);
      if (fields.add !== undefined) {
        const { name, reference } = copy.userOf(fields.add);
        peer.members.change({ group, changes: [{ do: "add", user: reference }] });
        ledger.admit(name, group);
        ledger.leak(device.name, hintsIn(copy, fields.group));
      }
      keptBack = writtenSoFar();
      stage.belongings.cutOff.add(status.me.user);
      peer.members.change({
        group: copy.group(fields.from),
        changes: [{ do: "remove", user: status.me.user }],
        now: true,
      });
    });
    stage.withheld.set(fields.as, keptBack);
    publish(stage, device.name, fields, written.slice(keptBack.length));
  },
});

const reveal = defineAction({
  about: "Sends what a `withhold` kept back.",
  fields: (names) => ({ kept: names.known("secret").describe("The `as` of a `withhold`."), ...routeFields(names) }),
  run({ stage, device }, fields) {
    const written = stage.withheld.get(fields.kept);
    if (!written)
      throw new SealsyncError("bad_input", `The step that was to keep ${fields.kept} back did not succeed.`);
    publish(stage, device.name, fields, written);
  },
});

const forge = defineAction({
  about: "Sends a message, a removal or both in the name of another peer.",
  fields: (names) => ({
    as: names.peer.describe("The peer whose name is used."),
    text: text.optional(),
    remove: names.peer.optional().describe("The user to remove."),
    group: names.group.optional(),
    ...copyFields(names),
  }),
  run(actor, fields) {
    cheat(actor, fields, (replica, copy) => {
      const group = ownGroup(replica, copy, fields.group);
      const author = knownPeer(replica, copy, fields.as).peer;
      if (author === replica.me.peer) throw new SealsyncError("bad_input", "A peer cannot forge its own name.");
      const drafts: Draft[] = [];
      if (fields.text !== undefined) {
        const key = chooseKey(replica, group, "content");
        drafts.push({ type: content("message"), key, payload: { data: { text: fields.text } } });
      }
      if (fields.remove !== undefined) {
        const changes = [moveOut(replica, group, knownPeer(replica, copy, fields.remove).user)];
        drafts.push({ type: change, key: controlKey(replica, group), payload: { changes } });
      }
      pushJunk(actor, fields, inTheNameOf(replica, author, drafts));
    });
  },
});

const reannounce = defineAction({
  about: "Announces a group's oldest keys as new ones of its own making, whether or not it holds them.",
  fields: (names) => ({ group: names.group.optional(), ...copyFields(names) }),
  run(actor, fields) {
    cheat(actor, fields, (replica, copy) => {
      const group = ownGroup(replica, copy, fields.group);
      const held = reannounceOldestKeys(replica, group).filter((hint) => replica.projection.keyring.holds(hint));
      actor.ledger.leak(actor.device.name, held);
    });
  },
});

const pry = defineAction({
  about: "Asks for the key of every record that it holds or that its accomplice holds, by key repair and in a prekey.",
  fields: copyFields,
  run(actor, fields) {
    const records = recordsOf(fields.via === undefined ? actor : actor.other(fields.via));
    const hints = [...new Set(records.map(({ hint }) => hint))].slice(-KEYS_PER_SHARE_MAX);
    const network = actor.holding.status.id as GroupId;
    tell(actor.stage, actor.device.name, { to: fields.to }, network, { type: "get_keys", id: 0, hints });
    cheat(actor, fields, (replica) => askByPrekey(replica, hints));
  },
});

const falsify = defineAction({
  about: "Lies about a message: deletes it as if it were its own, says that it is gone, or rekeys it with a false key.",
  fields: (names) => ({ event: eventField(names), as: z.enum(["delete", "retire", "rekey"]), ...copyFields(names) }),
  run(actor, fields) {
    cheat(actor, fields, (replica, copy) => {
      const [id = ""] = eventsNamed(copy, fields.event);
      const { group, author } = copy.holding.peer.events.get(id);
      ownGroup(replica, copy, group);
      if (fields.as === "delete" && author.peer === replica.me.peer) {
        throw new SealsyncError("bad_input", "The message is its own, so that would be no lie.");
      }
      if (fields.as === "retire") actor.ledger.falselyRetired.add(id);
      FALSE_DELETIONS[fields.as](replica, id as EventId);
    });
  },
});

const replay = defineAction({
  about:
    "Sends the latest frames of all peers again, and its own latest records, as they were and with spoilt headers.",
  fields: routeFields,
  run(actor, route) {
    const { stage, device, holding } = actor;
    const records = recordsOf(actor).slice(-SIM_REPLAYED_RECORDS_MAX);
    for (const listener of route.to ?? stage.world.devices.map(({ name }) => name)) {
      stage.tape.replay(route.via ?? device.name, listener);
    }
    const again = records.map(({ bytes }) => bytes);
    push(stage, device.name, route, holding.status.id as GroupId, again);
    pushJunk(
      actor,
      route,
      records.map((record) => withSpoiltHeader(record, device.clock.wallMs())),
    );
  },
});

export const dishonestSteps = { backdate, withhold, reveal, forge, reannounce, pry, falsify, replay };
