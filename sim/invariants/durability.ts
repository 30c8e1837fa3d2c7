import type { Holding } from "../holding.ts";
import { type Ledger, textOf } from "../ledger.ts";
import { quoted } from "../scenario/words.ts";
import type { Invariant } from "./define.ts";

/** The texts of events by id, for each peer id. */
type Debts = Map<string, Map<string, string>>;

/**
 * A device keeps every event that it acknowledged or showed, until its folder is rolled back, it leaves, it accepts a
 * delete of the event, or its clock reaches the event's expiry. An event that stops counting is still kept. With
 * convergence, this means that no acknowledged write is lost.
 */
export const durability: Invariant = ({ world, ledger, violated }) => {
  const debtsOfDevices = new Map<string, Debts>();
  /** Those of writes that a crash cut short are not in the ledger. */
  const shownExpiries = new Map<string, number | undefined>();
  let noted = 0;

  const owe = (device: string, peer: string, id: string, text: string) => {
    const debts: Debts = debtsOfDevices.get(device) ?? new Map();
    debtsOfDevices.set(device, debts.set(peer, (debts.get(peer) ?? new Map()).set(id, text)));
  };
  const noteAcknowledged = () => {
    for (const { id, text, write } of ledger.acknowledged.slice(noted)) owe(write.device, write.peer, id, text);
    noted = ledger.acknowledged.length;
  };
  const isReleased = (id: string, holding: Holding) =>
    (ledger.expiries.get(id) ?? shownExpiries.get(id) ?? Number.POSITIVE_INFINITY) <=
      holding.device.clock.latestWallMs ||
    ledger.deletesOf(id).some((deletion) => holding.accepted.has(deletion)) ||
    isRetiredForOutsider(id, holding, ledger);
  world.events.on("restore", (device) => {
    noteAcknowledged();
    debtsOfDevices.delete(device);
  });

  return {
    atRest(holdings) {
      noteAcknowledged();
      for (const { name } of world.devices.filter(({ state }) => state === "running")) {
        for (const [peer, owed] of debtsOfDevices.get(name) ?? []) {
          const holding = holdings.find(({ status }) => status.me.peer === peer);
          const lost = ledger.departures.has(peer) ? undefined : firstLost(owed, holding, isReleased);
          if (lost !== undefined) violated(`${name} has lost ${quoted(lost)}`);
        }
      }
      for (const { name, status, events } of holdings) {
        for (const event of events) {
          owe(name, status.me.peer, event.id, textOf(event));
          shownExpiries.set(event.id, event.expires_at);
        }
      }
    },
  };
};

function firstLost(
  owed: Map<string, string>,
  holding: Holding | undefined,
  isReleased: (id: string, holding: Holding) => boolean,
): string | undefined {
  const kept = new Set([...(holding?.events ?? []), ...(holding?.hidden ?? [])].map(({ id }) => id));
  return [...owed].find(([id]) => !kept.has(id) && !(holding && isReleased(id, holding)))?.[1];
}

/** One who is out of a group cannot read its deletes, and goes by what is said to be gone. */
function isRetiredForOutsider(id: string, holding: Holding, ledger: Ledger): boolean {
  const group = ledger.groupOf(id);
  const isSaidToBeGone = ledger.deletesOf(id).length > 0 || ledger.falselyRetired.has(id);
  return isSaidToBeGone && group !== undefined && !holding.isIn(group);
}
