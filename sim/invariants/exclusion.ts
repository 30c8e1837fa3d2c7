import { toHex } from "../../src/crypto/bytes.ts";
import { quoted } from "../scenario/words.ts";
import type { Invariant } from "./define.ts";
import type { Opened } from "./locksmith.ts";
import { Loot } from "./loot.ts";
import { type Outlook, Outlooks } from "./outlooks.ts";

/**
 * No secret that a device ever had opens a name, an address or content whose writer held that device to be out of the
 * group. The cores are asked what they knew, but never what a key opens or who was given it.
 */
export const exclusion: Invariant = ({ world, ledger, violated }) => {
  const [loot, outlooks] = [new Loot(world), new Outlooks(world)];

  const objectionTo = (device: string, { record, body }: Opened): string | undefined => {
    const id = toHex(record.id);
    const write = outlooks.writes.get(id);
    const peers = outlooks.peersOf(device);
    const isDishonest = ledger.dishonestEvents.has(id) || ledger.junk.has(toHex(record.digest));
    if (!write || isDishonest || readsIn(write.outlook, peers)) return undefined;
    // Any member can give away what it can read. That is held against the giver alone.
    if (ledger.leakersOf(record.hint).some((leaker) => leaker !== device)) return undefined;
    if (wasLetIn(peers, record.hint, write.outlook, outlooks.all)) return undefined;
    const what = record.lane === "content" ? quoted(Buffer.from(body.payload).toString()) : `a ${body.type} event`;
    return `The keys of ${device} open ${what}, which ${write.device} wrote knowing that ${device} was out of the group`;
  };

  return {
    atRest() {
      const written = [...new Set([...outlooks.writes.values()].map(({ outlook }) => outlook))];
      const outsiders = world.devices.filter(({ name }) => written.some((each) => isOut(each, outlooks.peersOf(name))));
      if (outsiders.length > 0) loot.gatherRecords();
      for (const { name } of outsiders) {
        for (const opened of loot.openedBy(name)) {
          const objection = objectionTo(name, opened);
          if (objection) return violated(objection);
        }
      }
    },
  };
};

const readsIn = ({ readers }: Outlook, peers: string[]): boolean => peers.some((peer) => readers.has(peer));

/** One whose admission the writer has yet to hear of is merely late, and not worth the cost of trying its keys. */
const isOut = (outlook: Outlook, peers: string[]): boolean =>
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
function wasLetIn(peers: string[], hint: string, writer: Outlook, all: Outlook[]): boolean {
  const grounds = groundsOf(writer, peers);
  return all.some(
    (other) =>
      other.hints.has(hint) &&
      readsIn(other, peers) &&
      grounds.every((id) => other.history.has(id)) &&
      [...other.history.keys()].some((id) => !writer.history.has(id)),
  );
}
