/**
 * The tags by which control and upkeep events are extended. A device on older rules drops an event with an unknown field, and stops
 * at a head of an unknown type, but ignores a tag. So it still applies every event that carries one of these.
 */

type TagName =
  | "held" // on an event that ends a right: the hash of the list of records that its author held
  | "for" // on an ack with `held`: the earlier event, written without a list, to which this one belongs
  | "listed" // on an eviction: it spares what is on the list of the removal that it cites
  | "hold" // on an ack: an overturned removal that its author had in force
  | "release" // on an ack: an overturned removal whose targets, or one of them, may have their keys
  | "claim" // on an ack: its author takes over a group that has no admin
  | "revived" // on a witness: a departure without a list, for which the readers have now vouched
  | "leaving" // on a prekey: its device is about to go, so what it holds is not safe there
  | "rules"; // the rules that a network moves to, or that a device knows

export interface Tagged {
  readonly tags?: readonly string[];
}

export const tag = (name: TagName, value?: string | number): string =>
  value === undefined ? name : `${name}:${value}`;

export const hasTag = ({ tags = [] }: Tagged, name: TagName, value?: string): boolean =>
  tags.includes(tag(name, value));

export const tagValues = ({ tags = [] }: Tagged, name: TagName): string[] =>
  tags.flatMap((each) => (each.startsWith(`${name}:`) ? each.slice(name.length + 1) : []));

/** The rules that an event names, if it names any. */
export function rulesIn(event: Tagged): number | undefined {
  const [value] = tagValues(event, "rules");
  return value !== undefined && /^[1-9]\d{0,5}$/.test(value) ? Number(value) : undefined;
}
