import type { EventView } from "../../src/peer/views.ts";
import type { Holding } from "../holding.ts";
import { textOf } from "../ledger.ts";
import { quoted } from "../scenario/words.ts";
import type { Chronicle } from "./chronicle.ts";
import type { Check, Evidence } from "./define.ts";
import { isUnrecorded, wasGivenAway, wasLetInUnseen } from "./exemptions.ts";
import { readsIn } from "./outsiders.ts";

/** A peer shows only what a step wrote, as it was written, and only if a step gave its user the right to read it. */
export const rights: Check = (evidence) => {
  const { chronicle } = evidence;
  return {
    atRest(holdings) {
      for (const holding of holdings) {
        for (const event of holding.events) {
          const objection = objectionTo(evidence, chronicle, holding, event);
          if (objection) return evidence.violated(`${holding.name} shows ${quoted(textOf(event))}, ${objection}`);
        }
      }
    },
  };
};

function objectionTo(evidence: Evidence, chronicle: Chronicle, reader: Holding, event: EventView): string | undefined {
  const { ledger } = evidence;
  const { id: network, me } = reader.status;
  const write = ledger.writeOf(event);
  if (write === undefined) return "which no step wrote";
  if (write.network !== network || write.group !== event.group) return "which was written to another group or network";
  if (write.peer !== event.author.peer) return `which ${write.device} wrote, as the work of another`;
  if (isUnrecorded(evidence, write.group)) return undefined;

  // A device that joins again as another user keeps what it had.
  const users = ledger.seats(reader.name, network).map(({ user }) => user.name);
  const admissions = users.flatMap((user) => ledger.admissions(user, write.group));
  if (admissions.length === 0) return "but was never let into its group";

  const keepsHistory = reader.groups.some(({ id, history }) => id === write.group && history === "full");
  const cameLater = admissions.every((order) => order > write.order);
  const writer = chronicle.deeds.get(event.id)?.outlook;
  const wasGiven = () => wasGivenAway(evidence, reader.name, reader.hintOf(event.id), writer);
  if (cameLater && !keepsHistory && !wasGiven()) return "from before it came into a group that keeps no history";

  // A removal may have been undone by a later step, or overturned, which is for `holds` to judge.
  const wasShutOut = write.shutOut.has(me.user) || write.shutOut.has(me.peer);
  const isBack = reader.isIn(write.group) || admissions.some((order) => order > write.order);
  if (!wasShutOut || isBack || wasGiven()) return undefined;
  // Or the device was in as another peer, or was back for a while by news that the writer lacked.
  const [peers, hint] = [chronicle.peersOf(reader.name), reader.hintOf(event.id)];
  const wasIn = writer && hint && (readsIn(writer, peers) || wasLetInUnseen(evidence, peers, hint, writer));
  return wasIn ? undefined : `which ${write.device} wrote after learning of its removal`;
}
