import { append } from "../src/lists.ts";
import type { Section } from "../src/peer/backup/sections.ts";
import type { EventView } from "../src/peer/views.ts";

/** Every message carries it, so that a leak shows even where the text is too short to search for. */
export const MARKER_TAG = "written in the simulator";

/** A link that a step was given. */
export interface IssuedLink {
  text: string;
  network: string;
  /** A recovery code has no id. */
  invite?: string;
  /** For a device link or a recovery code: the user whose device the joiner becomes. */
  user?: User;
  needsApproval: boolean;
}

/** The id is unknown if the device crashed before it could tell us. */
export interface User {
  name: string;
  id?: string;
}

/** A device in a network. */
export interface Seat {
  user: User;
  /** Its id, unless it crashed before it could tell us. */
  peer?: string;
  /** The link that it joined by, unless it founded the network. */
  link?: IssuedLink;
}

/** One call that wrote messages, whether or not it returned. */
export interface Write {
  /** Where it falls among the writes and admissions. */
  order: number;
  device: string;
  peer: string;
  network: string;
  group: string;
  /** The ids of the users that the writer held as members of the group, if the group keeps no history. */
  audience: Set<string>;
  /** The ids of the users and devices that the writer knew to be out of the group. */
  shutOut: Set<string>;
}

/** A message whose writer was told its id. */
interface Acknowledged {
  id: string;
  text: string;
  write: Write;
}

/** The deletes that a device has accepted, by id. */
export type Accepted = Map<string, "counts" | "hidden">;

/**
 * What the steps asked for and were told. It is all that the invariants know of the workload, and it lets them judge
 * what a peer shows without taking that peer's word for what it may see.
 */
export class Ledger {
  /** By the name that a step gave them. */
  readonly links = new Map<string, IssuedLink>();
  readonly snapshots = new Map<string, { device: string; folder: Uint8Array }>();
  readonly backups = new Map<string, { device: string; sections: Section[]; seats: Map<string, Seat[]> }>();
  /** The ids of the messages that each named `send` wrote. */
  readonly events = new Map<string, string[]>();
  /** For each device that was restored from a backup, the ids of the peers whose keys it took over. */
  readonly forebears = new Map<string, string[]>();
  /** The id of the target of each delete, and of each edit, by its own id. */
  readonly deletes = new Map<string, string>();
  readonly editTargets = new Map<string, string>();
  /** When each message with a lifetime expires, by its id. */
  readonly expiries = new Map<string, number>();
  /** The ids of the events that a dishonest peer said were gone. */
  readonly falselyRetired = new Set<string>();
  /** The names of networks, by id. */
  readonly networks = new Map<string, string>();
  /** The ids of the groups, `main` too, whose founding was acknowledged. Only of these do we know all who were let in. */
  readonly groups = new Set<string>();
  /** The ids of the peers that left their network, or whose device joined it again as another peer. */
  readonly departures = new Set<string>();
  /** The ids of the peers that were told to go at once, whatever they had yet to deliver. */
  readonly hastyDepartures = new Set<string>();
  /** The users of whom a step removed one device. */
  readonly usersWithRemovedDevices = new Set<string>();
  readonly acknowledged: Acknowledged[] = [];
  /** Texts, names and links that must never be stored or sent in the clear, each with the field that holds it. */
  readonly secrets: { field: string; value: string }[] = [];
  /** The ids of the events that were written on a copy of a folder. */
  readonly dishonestEvents = new Set<string>();
  /** The messages among them. */
  readonly backdated: Acknowledged[] = [];
  /** The digests of the records that were forged or spoilt. */
  readonly junk = new Set<string>();
  readonly #editedTexts = new Map<string, string[]>();
  readonly #leakers = new Map<string, string[]>();
  readonly #byId = new Map<string, { text: string; write: Write }>();
  readonly #interrupted: { texts: Set<string>; write: Write }[] = [];
  readonly #seats = new Map<string, Seat[]>();
  readonly #admissions = new Map<string, number[]>();
  #order = 0;

  nextOrder(): number {
    return this.#order++;
  }

  seat(device: string, network: string): Seat | undefined {
    return this.seats(device, network).at(-1);
  }

  /** Each seat that a device has had in a network, the present one last. */
  seats(device: string, network: string): Seat[] {
    return this.#seats.get(`${network} ${device}`) ?? [];
  }

  takeSeat(device: string, network: string, seat: Seat): void {
    append(this.#seats, `${network} ${device}`, seat);
  }

  /** Notes that a step set out to let the user with this name into a group. The id of `main` is the network's. */
  admit(user: string, group: string): void {
    append(this.#admissions, `${group} ${user}`, this.nextOrder());
  }

  /** The `order` of each time that this user was let into the group. */
  admissions(user: string, group: string): number[] {
    return this.#admissions.get(`${group} ${user}`) ?? [];
  }

  acknowledge(id: string, text: string, write: Write): void {
    this.acknowledged.push({ id, text, write });
    this.#byId.set(id, { text, write });
  }

  /** The first text of a message whose write was acknowledged. */
  textOf(id: string): string | undefined {
    return this.#byId.get(id)?.text;
  }

  noteEdit(id: string, target: string, text: string): void {
    this.editTargets.set(id, target);
    append(this.#editedTexts, target, text);
  }

  /** The ids of the deletes of an event, or of the event that an edit is of. */
  deletesOf(id: string): string[] {
    const subject = this.editTargets.get(id) ?? id;
    return [...this.deletes].flatMap(([deletion, target]) => (target === subject ? deletion : []));
  }

  /** The ids of the edits of an event. */
  editsOf(id: string): string[] {
    return [...this.editTargets].flatMap(([edit, target]) => (target === id ? edit : []));
  }

  /** Runs steps whose writes may show, but which no device has undertaken to keep. */
  asBackdated(steps: () => void): void {
    const { length } = this.acknowledged;
    try {
      steps();
    } finally {
      this.backdated.push(...this.acknowledged.splice(length));
    }
  }

  /** Notes that a dishonest peer opened keys that it held to others. */
  leak(device: string, hints: string[]): void {
    for (const hint of hints) append(this.#leakers, hint, device);
  }

  leakersOf(hint: string | undefined): string[] {
    return this.#leakers.get(hint ?? "") ?? [];
  }

  /** Notes a write whose device crashed before it answered. Its events may exist, under ids that we never learnt. */
  interrupt(texts: string[], write: Write): void {
    this.#interrupted.push({ texts: new Set(texts), write });
  }

  /** The write that made this event, if any made one with this text. */
  writeOf(event: EventView): Write | undefined {
    const text = textOf(event);
    const known = this.#byId.get(event.id);
    if (known) return known.text === text || this.#editedTexts.get(event.id)?.includes(text) ? known.write : undefined;
    return this.#interrupted.find(({ texts, write }) => texts.has(text) && write.peer === event.author.peer)?.write;
  }
}

/** The text of a message. Any other event reads as its JSON. */
export function textOf({ data }: EventView): string {
  const isMessage = typeof data === "object" && data !== null && "text" in data && typeof data.text === "string";
  return isMessage ? String(data.text) : JSON.stringify(data);
}
