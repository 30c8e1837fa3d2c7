/** What a scenario can expect of a peer. Each entry is one field of `expect` and `until`. */
import { z } from "zod";
import { EVENTS_PER_CALL_MAX } from "../../src/limits.ts";
import { MAILBOX_STATES } from "../../src/peer/mailboxes/api.ts";
import type { EventView, MemberView } from "../../src/peer/views.ts";
import { boxesOf } from "../box.ts";
import { holdingsOf } from "../holding.ts";
import { textOf } from "../ledger.ts";
import { type Amount, amount, type Names, oneOrMore, text, word } from "../scenario/fields.ts";
import { listed, quoted } from "../scenario/words.ts";
import type { Actor } from "./actor.ts";

export interface Expectation<Wanted extends z.ZodType = z.ZodType> {
  about: string;
  field(names: Names): Wanted;
  /** Says what is wrong, in words that follow the peer's name, or nothing. */
  check(actor: Actor, wanted: z.output<Wanted>, group: string | undefined): string | undefined;
}

const expectation = <Wanted extends z.ZodType>(entry: Expectation<Wanted>) => entry;

const texts = () => oneOrMore(text);

/** With no group, those of every group. A peer with no such network or group has none. */
function eventsOf(actor: Actor, group: string | undefined, which: "events" | "hidden" = "events"): EventView[] {
  if (!actor.hasNetwork) return [];
  const id = group === undefined ? undefined : actor.group(group);
  return actor.holding[which].filter((event) => id === undefined || event.group === id);
}

function membersOf({ holding }: Actor, group: string | undefined): MemberView[] {
  const id = holding.groupId(group);
  return id === undefined ? [] : holding.peer.members.list({ group: id }).members;
}

function exactly(what: string, wanted: string[], found: string[]): string | undefined {
  const [a, b] = [wanted.toSorted(), found.toSorted()];
  if (a.length === b.length && a.every((item, index) => item === b[index])) return undefined;
  return `should have the ${what} ${listed(a)}, but has ${listed(b)}`;
}

function within(what: string, { min = 0, max = Number.POSITIVE_INFINITY }: Amount, found: number): string | undefined {
  if (found >= min && found <= max) return undefined;
  const range = Number.isFinite(max) ? `${min} to ${max}` : `at least ${min}`;
  return `should have ${min === max ? min : range} ${what}, but has ${found}`;
}

function equal(what: string, wanted: string, found = "none"): string | undefined {
  return wanted === found ? undefined : `should have the ${what} ${wanted}, but has ${found}`;
}

/** Tells whether a thief who seized the device now would read a text, of a message or of an edit. */
function readByThief({ stage, device }: Actor): (text: string) => boolean {
  const payloads = stage.thief.seize(device).map(({ body }) => Buffer.from(body.payload));
  return (text) => payloads.some((payload) => payload.includes(JSON.stringify({ text })));
}

const pairs = (entries: unknown[][]): string[] => entries.map((entry) => entry.join(": "));

const firstOf = (problems: (string | undefined)[]) => problems.find((problem) => problem !== undefined);

export const EXPECTATIONS = {
  state: expectation({
    about: "The state of the network on this peer.",
    field: () => z.enum(["joining", "pending", "ready", "refused", "removed"]),
    check: ({ holding }, wanted) => equal("state", wanted, holding.status.state),
  }),
  reason: expectation({
    about: "The code that says why it is not ready, such as invite_used.",
    field: () => word,
    check: ({ holding }, wanted) => equal("reason", wanted, holding.status.reason_code),
  }),
  sees: expectation({
    about: "Texts of messages that it shows.",
    field: texts,
    check(actor, wanted, group) {
      const shown = new Set(eventsOf(actor, group).map(textOf));
      const missing = wanted.filter((each) => !shown.has(each));
      return missing.length > 0 ? `should see ${listed(missing.map(quoted))}, but does not` : undefined;
    },
  }),
  lacks: expectation({
    about: "Texts of messages that it does not show.",
    field: texts,
    check(actor, wanted, group) {
      const shown = new Set(eventsOf(actor, group).map(textOf));
      const present = wanted.filter((each) => shown.has(each));
      return present.length > 0 ? `should lack ${listed(present.map(quoted))}, but sees it` : undefined;
    },
  }),
  order: expectation({
    about: "Texts of messages that it shows in this order. Others may lie between.",
    field: () => z.array(text),
    check(actor, wanted, group) {
      const found = eventsOf(actor, group)
        .map(textOf)
        .filter((each) => wanted.includes(each));
      if (JSON.stringify(found) === JSON.stringify(wanted)) return undefined;
      return `should show the order ${listed(wanted.map(quoted))}, but shows ${listed(found.map(quoted))}`;
    },
  }),
  count: expectation({
    about: "The number of messages that it shows.",
    field: () => amount,
    check: (actor, wanted, group) => within("messages", wanted, eventsOf(actor, group).length),
  }),
  authors: expectation({
    about: "For the text of a message, the name of the user that it is shown as written by.",
    field: (names) => z.record(z.string(), names.peer),
    check(actor, wanted, group) {
      const authors = new Map(eventsOf(actor, group).map((event) => [textOf(event), event.author.name]));
      const entries = Object.entries(wanted);
      return firstOf(entries.map(([said, user]) => equal(`author of ${quoted(said)} as`, user, authors.get(said))));
    },
  }),
  hidden: expectation({
    about: "The texts of exactly those messages that it holds but that do not count.",
    field: texts,
    check: (actor, wanted, group) => exactly("hidden messages", wanted, eventsOf(actor, group, "hidden").map(textOf)),
  }),
  late: expectation({
    about: "For exactly the users of whom it shows late events or changes, their number.",
    field: (names) => z.record(names.peer, z.int().min(1)),
    check(actor, wanted, group) {
      const { late } = actor.holding.peer.late.list({ group: group === undefined ? undefined : actor.group(group) });
      const found = new Map<string, number>();
      for (const { author, events, changes } of late)
        found.set(author.name, (found.get(author.name) ?? 0) + events + changes);
      return exactly("late events", pairs(Object.entries(wanted)), pairs([...found]));
    },
  }),
  held: expectation({
    about: "Exactly the users that it gives no keys, or none to one device, until an overturned removal is answered.",
    field: (names) => names.peers,
    check(actor, wanted, group) {
      const { holds } = actor.holding.peer.holds.list();
      const inForce = holds.filter((hold) => hold.held && (group === undefined || hold.group === actor.group(group)));
      return exactly("held users", wanted, [...new Set(inForce.map(({ user }) => user.name))]);
    },
  }),
  rules: expectation({
    about: "The rules that it holds to be in force.",
    field: () => z.int().min(1),
    check: ({ holding }, wanted) => equal("rules", String(wanted), String(holding.status.rules)),
  }),
  files: expectation({
    about: "Exactly the files that it shows, each with its state.",
    field: () => z.record(z.string(), z.enum(["here", "fetching", "waiting", "elsewhere"])),
    check(actor, wanted, group) {
      const files = eventsOf(actor, group).filter(({ type }) => type === "file");
      const found = files.map(({ id }) => actor.holding.peer.files.status(id)).map(({ name, state }) => [name, state]);
      return exactly("files", pairs(Object.entries(wanted)), pairs(found));
    },
  }),
  slots: expectation({
    about: "Exactly the slots of the group that have a value. A user's own is written as `KEY of USER`.",
    field: () => z.record(z.string(), text),
    check(actor, wanted, group) {
      const { slots } = actor.holding.peer.slots.list({ group: actor.group(group), limit: EVENTS_PER_CALL_MAX });
      const found = slots.map(({ key, user, author, value }) => [user ? `${key} of ${author.name}` : key, value]);
      return exactly("slots", pairs(Object.entries(wanted)), pairs(found));
    },
  }),
  members: expectation({
    about: "Exactly these users.",
    field: (names) => names.peers,
    check: (actor, wanted, group) =>
      exactly(
        "members",
        wanted,
        membersOf(actor, group).map(({ name }) => name),
      ),
  }),
  traits: expectation({
    about: "For a member, exactly its traits.",
    field: (names) => z.record(names.peer, oneOrMore(word)),
    check(actor, wanted, group) {
      const traits = new Map(membersOf(actor, group).map((member) => [member.name, member.traits]));
      return firstOf(
        Object.entries(wanted).map(([user, theirs]) => {
          const found = traits.get(user);
          return found ? exactly(`traits of ${user} as`, theirs, found) : `should have ${user} as a member`;
        }),
      );
    },
  }),
  devices: expectation({
    about: "For a member, the number of its devices.",
    field: (names) => z.record(names.peer, amount),
    check(actor, wanted, group) {
      const counts = new Map(membersOf(actor, group).map(({ name, peers }) => [name, peers.length]));
      const entries = Object.entries(wanted);
      return firstOf(entries.map(([user, count]) => within(`devices of ${user}`, count, counts.get(user) ?? 0)));
    },
  }),
  groups: expectation({
    about: "Exactly the groups that its user is in, apart from main.",
    field: (names) => oneOrMore(names.group),
    check({ holding }, wanted) {
      const joined = holding.groups.filter(({ id, joined }) => joined && id !== holding.status.id);
      return exactly(
        "groups",
        wanted,
        joined.map(({ name }) => name),
      );
    },
  }),
  networks: expectation({
    about: "Exactly the networks on this device, in any state.",
    field: (names) => oneOrMore(names.known("network")),
    check: (actor, wanted) =>
      exactly(
        "networks",
        wanted,
        holdingsOf(actor.device).map((held) => actor.nameOf(held)),
      ),
  }),
  neighbours: expectation({
    about: "Exactly the users with whom it says that it is in sync.",
    field: (names) => names.peers,
    check({ holding }, wanted) {
      const users = holding.status.neighbours.filter(({ in_sync }) => in_sync).map(({ name }) => name);
      return exactly("neighbours in sync", wanted, [...new Set(users)]);
    },
  }),
  mailboxes: expectation({
    about: "Exactly the mailboxes that it holds to be in use, each with its state.",
    field: (names) => z.record(names.known("mailbox"), z.enum(MAILBOX_STATES)),
    check: ({ stage, holding }, wanted) =>
      exactly(
        "mailboxes",
        Object.entries(wanted).map((entry) => entry.join(" ")),
        boxesOf(stage.world, holding).map(({ name, view }) => `${name} ${view.state}`),
      ),
  }),
  warnings: expectation({
    about: "The codes of exactly the warnings that it shows.",
    field: () => oneOrMore(word),
    check: ({ holding }, wanted) =>
      exactly(
        "warnings",
        wanted,
        holding.status.warnings.map(({ code }) => code),
      ),
  }),
  unreadable: expectation({
    about: "The number of records that it carries without their key.",
    field: () => amount,
    check: ({ holding }, wanted) => within("records without a key", wanted, holding.status.records.awaiting_key),
  }),
  purging: expectation({
    about: "The number of keys that it says await a purge.",
    field: () => amount,
    check: ({ holding }, wanted) => within("keys that await a purge", wanted, holding.status.purge.keys),
  }),
  opens: expectation({
    about: "Texts that its keys open, in all that was ever stored or sent.",
    field: texts,
    check(actor, wanted) {
      const isOpen = readByThief(actor);
      const shut = wanted.filter((each) => !isOpen(each));
      return shut.length > 0 ? `should have keys that open ${listed(shut.map(quoted))}, but has none` : undefined;
    },
  }),
  shut: expectation({
    about: "Texts that none of its keys opens, in all that was ever stored or sent.",
    field: texts,
    check(actor, wanted) {
      const open = wanted.filter(readByThief(actor));
      return open.length > 0 ? `should have no key that opens ${listed(open.map(quoted))}, but has` : undefined;
    },
  }),
  skipped: expectation({
    about: "The types of exactly those control events that the replay skips, apart from acks and evictions.",
    field: () => oneOrMore(word),
    check(actor, wanted, group) {
      const { entries } = actor.holding.peer.members.audit(actor.group(group));
      const types = entries.flatMap(({ type, skipped }) => (skipped && type !== "ack" && type !== "evict" ? type : []));
      return exactly("skipped events", wanted, types);
    },
  }),
  dropped: expectation({
    about: "For a reason, such as bad_signature, the frames and records that it has dropped since it started.",
    field: () => z.record(word, amount),
    check: ({ holding: { status } }, wanted) =>
      firstOf(
        Object.entries(wanted).map(([why, count]) => within(`drops for ${why}`, count, status.dropped[why] ?? 0)),
      ),
  }),
  crashes: expectation({
    about: "How often it has crashed.",
    field: () => amount,
    check: ({ device }, wanted) => within("crashes", wanted, device.counts.crashes),
  }),
  frames: expectation({
    about: "The frames of each mode that it sent or was sent, during the last step in which time ran.",
    field: () => z.strictObject({ sealed: amount.optional(), symmetric: amount.optional() }),
    check({ stage, device }, { sealed = {}, symmetric = {} }) {
      const found = stage.framesOf(device.name);
      return within("sealed frames", sealed, found.sealed) ?? within("symmetric frames", symmetric, found.symmetric);
    },
  }),
};
