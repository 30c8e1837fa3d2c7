/** Control events as a graph. Every walk keeps its own stack, so no history is too long for it. */
import type { EventId } from "../wire/ids.ts";
import type { Deed } from "./state.ts";

export interface Node extends Deed {
  readonly id: EventId;
  /** Place in the order of arrival, in the whole network. Ancestors come first. No outcome may depend on more. */
  readonly index: number;
  readonly parents: readonly Node[];
  /** Names the author and how it was admitted. Events with one seat stand alike in every state. */
  readonly seat: string;
  /** Events of one seat and strand follow one another. A seat has more than one strand only if it has forked. */
  readonly strand: number;
}

/** A set of events that holds the ancestors of each. */
export interface Past {
  has(id: EventId): boolean;
}

const NO_PAST: Past = { has: () => false };

export const seatOf = ({ device }: Deed): string => [device.id, device.user, device.link, device.turn].join("/");

export const sortedIds = (nodes: readonly Node[]): EventId[] => nodes.map(({ id }) => id).sort();

/** The events at or behind `heads` that are not in `past`, ancestors first. */
export function beyond(heads: readonly Node[], past: Past): Node[] {
  const found = new Set(heads.filter(({ id }) => !past.has(id)));
  for (const { parents } of found) {
    for (const parent of parents) if (!past.has(parent.id)) found.add(parent);
  }
  return [...found].sort((a, b) => a.index - b.index);
}

/** The events at or behind `heads`. */
export const pastOf = (heads: readonly Node[]): Set<EventId> => new Set(beyond(heads, NO_PAST).map(({ id }) => id));

/** Those of the events at or behind `nodes` that no other follows. */
export function headsOf(nodes: readonly Node[]): Node[] {
  const followed = pastOf(nodes.flatMap(({ parents }) => parents));
  return [...new Set(nodes)].filter(({ id }) => !followed.has(id));
}
