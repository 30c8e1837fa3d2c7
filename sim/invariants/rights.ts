import type { EventView } from "../../src/peer/views.ts";
import type { Holding } from "../holding.ts";
import { type Ledger, textOf } from "../ledger.ts";
import { quoted } from "../scenario/words.ts";
import type { Invariant } from "./define.ts";
import { Outlooks } from "./outlooks.ts";
import { readsIn, wasLetIn } from "./outsiders.ts";

/** A peer shows only what a step wrote, as it was written, and only if a step gave its user the right to read it. */
export const rights: Invariant = ({ world, ledger, violated }) => {
  const outlooks = new Outlooks(world);
  return {
    atRest(holdings) {
      for (const holding of holdings) {
        for (const event of holding.events) {
          const objection = objectionTo(holding, event, ledger, outlooks);
          if (objection) return violated(`${holding.name} shows ${quoted(textOf(event))}, ${objection}`);
        }
      }
    },
  };
};

function objectionTo(reader: Holding, event: EventView, ledger: Ledger, outlooks: Outlooks): string | undefined {
  const { id: network, me } = reader.status;
  const write = ledger.writeOf(event);
  if (write === undefined) return "which no step wrote";
  if (write.network !== network || write.group !== event.group) return "which was written to another group or network";
  if (write.peer !== event.author.peer) return `which ${write.device} wrote, as the work of another`;
  if (!ledger.groups.has(write.group)) return undefined;

  // A device that joins again as another user keeps what it had.
  const users = ledger.seats(reader.name, network).map(({ user }) => user.name);
  const admissions = users.flatMap((user) => ledger.admissions(user, write.group));
  if (admissions.length === 0) return "but was never let into its group";

  const keepsHistory = reader.groups.some(({ id, history }) => id === write.group && history === "full");
  const cameLater = admissions.every((order) => order > write.order);
  const wasGiven = () => ledger.leakersOf(reader.hintOf(event.id)).some((leaker) => leaker !== reader.name);
  if (cameLater && !keepsHistory && !wasGiven()) return "from before it came into a group that keeps no history";

  // A removal may have been overturned, which only the replay can tell, or undone by a later step.
  const wasShutOut = write.shutOut.has(me.user) || write.shutOut.has(me.peer);
  const isBack = reader.isIn(write.group) || admissions.some((order) => order > write.order);
  if (!wasShutOut || isBack || wasGiven()) return undefined;
  // Or the device was in as another peer, or was back for a while by news that the writer lacked.
  const [writer, hint] = [outlooks.writes.get(event.id)?.outlook, reader.hintOf(event.id)];
  const peers = outlooks.peersOf(reader.name);
  const wasIn = writer && hint && (readsIn(writer, peers) || wasLetIn(peers, hint, writer, outlooks.all));
  return wasIn ? undefined : `which ${write.device} wrote after learning of its removal`;
}
