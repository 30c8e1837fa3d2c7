/** The kinds of value that steps take. */
import { z } from "zod";
import { NAME_CHARACTERS_MAX } from "../../src/limits.ts";
import type { LinkSettings } from "../world/lan.ts";
import { durationUpTo } from "./duration.ts";
import { unknownWord } from "./words.ts";

/** YAML reads `42` as a number, but nobody who writes it as a message or a name means one. */
export const text = z.union([z.string(), z.number()], "must be text").transform(String);

/** Composed, as the core composes names. */
export const word = text.pipe(z.string().normalize("NFC").min(1, "must not be empty").max(NAME_CHARACTERS_MAX));

/** A list, or a single item that stands for a list of one. */
export function oneOrMore<Item extends z.ZodType>(item: Item) {
  return z
    .union([item, z.array(item)])
    .transform((value) => (Array.isArray(value) ? value : [value]) as z.output<Item>[]);
}

const whole = z.int().min(0);

/** An exact number, or bounds that are both included. */
export const amount = z
  .union([whole, z.strictObject({ min: whole.optional(), max: whole.optional() })])
  .transform((value) => (typeof value === "number" ? { min: value, max: value } : value));
export type Amount = z.output<typeof amount>;

const CHANCE_HINT = "must be a number from 0 to 1, such as 0.2 for 20%";
const chance = z.number(CHANCE_HINT).min(0, CHANCE_HINT).max(1, CHANCE_HINT);
const delay = durationUpTo(60_000);

export const links = z
  .strictObject({
    latency: delay.optional().describe("One way. 20ms at first."),
    jitter: delay.optional().describe("Each frame takes up to this much longer. 5ms at first."),
    loss: chance.optional().describe("The chance that a frame is lost."),
    duplicate: chance.optional().describe("The chance that a frame arrives twice."),
    reorder: chance.optional().describe("The chance that a frame is overtaken."),
    bandwidth: z
      .union([z.int().min(1000), z.literal("unlimited")], 'must be bytes a second, or "unlimited"')
      .optional()
      .describe("Bytes a second, each way on each connection."),
    discovery: z.boolean().optional().describe("Whether peers find each other as on a LAN. True at first."),
  })
  .transform(({ latency, jitter, bandwidth, ...rest }): Partial<LinkSettings> => {
    const bytesPerSecond = bandwidth === "unlimited" ? Number.POSITIVE_INFINITY : bandwidth;
    const settings = Object.entries({ latencyMs: latency, jitterMs: jitter, bytesPerSecond, ...rest });
    return Object.fromEntries(settings.filter(([, value]) => value !== undefined));
  });

type NameKind =
  "peer" | "mailbox" | "device" | "network" | "group" | "link" | "snapshot" | "backup" | "event" | "secret";

/** The names that a scenario has brought in so far, as fields that accept no others. */
export class Names {
  readonly #known: Record<NameKind, Set<string>>;
  readonly peer = this.known("peer");
  readonly peers = oneOrMore(this.peer);
  /** A peer or a mailbox. */
  readonly device = this.known("device", "peer");
  readonly devices = oneOrMore(this.device);
  /** A direct group is `@` and the other user. */
  readonly group = this.known("group");

  constructor(peers: string[], mailboxes: string[] = []) {
    const groups = ["main", ...peers.map((peer) => `@${peer}`)];
    this.#known = {
      peer: new Set(peers),
      mailbox: new Set(mailboxes),
      device: new Set([...peers, ...mailboxes]),
      network: new Set(),
      group: new Set(groups),
      link: new Set(),
      snapshot: new Set(),
      backup: new Set(),
      event: new Set(),
      secret: new Set(),
    };
  }

  known(kind: NameKind, called: string = kind) {
    return word.superRefine((name, context) => {
      if (!this.#known[kind].has(name)) context.addIssue(unknownWord(called, name, [...this.#known[kind]]));
    });
  }

  /** A field that brings a name in, for later steps to use. */
  fresh(kind: NameKind) {
    return word.transform((name) => {
      this.#known[kind].add(name);
      return name;
    });
  }
}
