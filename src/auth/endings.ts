/** The events that end a right, and what each says of the records that its author held. */
import type { PeerId, UserId } from "../wire/ids.ts";
import { LIST_RULES } from "../wire/rules.ts";
import type { Node } from "./graph.ts";
import { mayRead, NO_ROLE, type Snapshot, type State } from "./state.ts";
import { tagValues } from "./tags.ts";
import type { Action, Change, Ending } from "./types.ts";

function loserOf(state: State, change: Change, author: UserId): UserId | undefined {
  if (change.do === "transfer") return author;
  if (!("user" in change)) return undefined;
  if (!(state.members.get(change.user)?.reads ?? mayRead(state, NO_ROLE))) return undefined;
  if (change.do !== "grant") return change.user;
  return state.policy.traits.get(change.trait)?.denies ? change.user : undefined;
}

/** The users and devices from which an action may take a right. `state` is the one before it. */
export function losersOf(state: State, action: Action, author: UserId): (UserId | PeerId)[] {
  if (action.kind === "remove_device") return [action.peer];
  return action.kind === "change" ? action.changes.flatMap((change) => loserOf(state, change, author) ?? []) : [];
}

/** `acks` are the tagged ones of the event's group, and `replay` is that group's. */
export function endingOf(
  node: Node,
  losers: readonly (UserId | PeerId)[],
  acks: readonly Node[],
  replay: Snapshot,
): Ending {
  const { id, event, device } = node;
  const isOwn = losers.includes(device.user) || losers.includes(device.id);
  const [list] = tagValues(event, "held");
  const base = {
    id,
    group: event.group,
    author: device.id,
    user: device.user,
    isOwn,
    isOfDevice: event.action.kind === "remove_device",
  };
  // On newer rules every honest device writes a list, so one that is left out is not made up for.
  if (list !== undefined || node.rules >= LIST_RULES) return { ...base, list, isUnlisted: false };
  const isAfterthought = (ack: Node) =>
    ack.event.author === event.author && replay.outcomes.get(ack.id) === null && tagValues(ack.event, "for")[0] === id;
  const [first] = isOwn ? [] : acks.filter(isAfterthought).sort((a, b) => (a.id < b.id ? -1 : 1));
  return { ...base, list: first && tagValues(first.event, "held")[0], isUnlisted: true };
}

/** The lists of the applied events among these. */
export const listsOf = (nodes: Iterable<Node>, { outcomes }: Snapshot): string[] =>
  [...nodes].flatMap(({ id, event }) => (outcomes.get(id) === null ? tagValues(event, "held") : []));
