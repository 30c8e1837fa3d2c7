/** Whether a writer held a device to be out of a group, and whether it was let in all the same. `peers` are its ids. */
import type { Outlook } from "./outlooks.ts";

export const readsIn = ({ readers }: Outlook, peers: string[]): boolean => peers.some((peer) => readers.has(peer));

/** One whose admission the writer has yet to hear of is merely late, and not worth the cost of trying its keys. */
export const isOut = (outlook: Outlook, peers: string[]): boolean =>
  !readsIn(outlook, peers) && usersOf(outlook, peers).length > 0;

function usersOf({ history }: Outlook, peers: string[]): string[] {
  return [...history.values()].flatMap(({ event: { action, author } }) => {
    if (action.kind === "found") return peers.includes(author) ? action.user : [];
    return action.kind === "admit" && peers.includes(action.peer) ? action.user : [];
  });
}

/** The events by which a writer holds a device to be out. There are none if it was never in. */
function groundsOf(outlook: Outlook, peers: string[]): string[] {
  const entries = [...outlook.history.values()];
  const unlinked = entries.filter(
    ({ event: { action }, skipped }) => action.kind === "remove_device" && peers.includes(action.peer) && !skipped,
  );
  const users = usersOf(outlook, peers);
  const isInMain = peers.some((peer) => outlook.members.has(peer));
  const moves = entries.filter(
    ({ event: { action, group } }) =>
      (group === outlook.group || !isInMain) &&
      action.kind === "change" &&
      action.changes.some((change) => change.do === "move" && users.includes(change.user)),
  );
  return (unlinked.length > 0 && !isInMain ? unlinked : moves).map(({ event }) => event.id);
}

/**
 * Whether the device had a right to the key by news that the writer lacked: it was added, or added again, or its removal
 * was overturned. A member who had not heard of the removal is no excuse, since the writer should have changed keys.
 */
export function wasLetIn(peers: string[], hint: string, writer: Outlook, all: Outlook[]): boolean {
  const grounds = groundsOf(writer, peers);
  return all.some(
    (other) =>
      other.hints.has(hint) &&
      readsIn(other, peers) &&
      grounds.every((id) => other.history.has(id)) &&
      [...other.history.keys()].some((id) => !writer.history.has(id)),
  );
}
