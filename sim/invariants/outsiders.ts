/** Whether a writer held a device to be out of a group. `peers` are its ids. */
import type { Outlook } from "./outlooks.ts";

export const readsIn = ({ readers }: Outlook, peers: string[]): boolean => peers.some((peer) => readers.has(peer));

/** One whose admission the writer has yet to hear of is merely late, and not worth the cost of trying its keys. */
export const isOut = (outlook: Outlook, peers: string[]): boolean =>
  !readsIn(outlook, peers) && usersOf(outlook, peers).length > 0;

const usersOf = ({ users }: Outlook, peers: string[]): string[] => peers.flatMap((peer) => users.get(peer) ?? []);

/** The events by which a writer holds a device to be out. There are none if it was never in. */
export function groundsOf(outlook: Outlook, peers: string[]): string[] {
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
