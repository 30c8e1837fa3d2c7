import type { Holding } from "../holding.ts";
import { textOf } from "../ledger.ts";
import { quoted } from "../scenario/words.ts";
import type { Check } from "./define.ts";
import { endingsOf, isUndermined, mayEndRightOf } from "./endings.ts";
import { cannotVouch, hasLeft, isRetiredForOutsider, wasDeletedOn } from "./exemptions.ts";
import type { Outlook } from "./outlooks.ts";

interface Debt {
  text: string;
  /** What the device knew when it last showed the event at rest. Absent for one that it has only acknowledged. */
  shownAt?: Outlook;
}

/** By the id of the event, for each peer id. */
type Debts = Map<string, Map<string, Debt>>;

/**
 * A device goes on showing every event that it acknowledged or showed, until its folder is rolled back, it leaves, it
 * carries out a delete of the event, or its clock reaches the event's expiry. Only a device whose own right is in question
 * may move one among the late events. With convergence, this means that no acknowledged write is lost.
 */
export const durability: Check = (evidence) => {
  const { world, ledger, violated, chronicle } = evidence;
  const debtsOfDevices = new Map<string, Debts>();
  let noted = 0;

  const owe = (device: string, peer: string, id: string, debt: Debt) => {
    const debts: Debts = debtsOfDevices.get(device) ?? new Map();
    debtsOfDevices.set(device, debts.set(peer, (debts.get(peer) ?? new Map()).set(id, debt)));
  };
  const noteAcknowledged = () => {
    for (const { id, text, write } of ledger.acknowledged.slice(noted)) owe(write.device, write.peer, id, { text });
    noted = ledger.acknowledged.length;
  };
  world.events.on("restore", (device) => {
    noteAcknowledged();
    debtsOfDevices.delete(device);
  });

  const mayHide = (holding: Holding, id: string, { shownAt }: Debt): boolean => {
    const deed = chronicle.deeds.get(id);
    if (!deed || !holding.hidden.some((event) => event.id === id)) return false;
    const [{ peer }, now] = [holding.status.me, chronicle.outlookOn(holding, deed.group)];
    const isHit = endingsOf(now, deed).some((ending) => mayEndRightOf(now, ending, peer));
    const isAlike = now.users.get(peer) === now.users.get(deed.author) && isUndermined(deed.outlook, now, deed.author);
    return isHit || isAlike || cannotVouch(peer, shownAt ?? deed.outlook, now);
  };
  const isReleased = (holding: Holding, id: string, debt: Debt) =>
    (chronicle.deeds.get(id)?.expiresAt ?? Number.POSITIVE_INFINITY) <= holding.device.clock.latestWallMs ||
    wasDeletedOn(evidence, id, holding.name) ||
    isRetiredForOutsider(evidence, holding, id) ||
    mayHide(holding, id, debt);

  return {
    atRest(holdings) {
      noteAcknowledged();
      for (const { name } of world.devices.filter(({ state }) => state === "running")) {
        for (const [peer, owed] of debtsOfDevices.get(name) ?? []) {
          if (hasLeft(evidence, peer)) continue;
          const holding = holdings.find(({ status }) => status.me.peer === peer);
          const shown = new Set(holding?.events.map(({ id }) => id));
          const lost = [...owed].find(([id, debt]) => !shown.has(id) && !(holding && isReleased(holding, id, debt)));
          if (lost) violated(`${name} has lost ${quoted(lost[1].text)}`);
        }
      }
      for (const holding of holdings) {
        const outlooks = new Map(holding.groups.map(({ id }) => [id, chronicle.outlookOn(holding, id)]));
        for (const event of holding.events) {
          const debt = { text: textOf(event), shownAt: outlooks.get(event.group) };
          owe(holding.name, holding.status.me.peer, event.id, debt);
        }
      }
    },
  };
};
