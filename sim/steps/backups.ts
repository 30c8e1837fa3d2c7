/** Steps that make a backup, and a new device of it. */
import { SealsyncError } from "../../src/errors.ts";
import { holdingsOf } from "../holding.ts";
import { defineAction } from "./define.ts";

const backup = defineAction({
  about: "Makes a backup of all of a peer's networks.",
  fields: (names) => ({ as: names.fresh("backup") }),
  run({ device, ledger }, { as }) {
    const sections = [...device.core.backup()].flatMap((page) => page.sections);
    const seats = holdingsOf(device).map(({ status: { id } }) => [id, ledger.seats(device.name, id).slice()] as const);
    ledger.backups.set(as, { device: device.name, sections, seats: new Map(seats) });
  },
});

const revive = defineAction({
  about: "Restores a backup on a peer that is in no network. It becomes a new device of the same user.",
  fields: (names) => ({ from: names.known("backup") }),
  run({ device, ledger }, { from }) {
    const backup = ledger.backups.get(from);
    if (!backup) throw new SealsyncError("bad_input", `The step that was to make ${from} did not succeed.`);
    if (device.core.networks().length > 0) throw new SealsyncError("conflict", `${device.name} is in a network.`);
    const peers = [...backup.seats.values()].flat().flatMap(({ peer }) => peer ?? []);
    ledger.forebears.set(device.name, [...peers, ...(ledger.forebears.get(backup.device) ?? [])]);
    for (const { id, peer } of device.restoreBackup(backup.sections)) {
      const seats = backup.seats.get(id) ?? [];
      for (const { user } of peer === undefined ? [] : seats) ledger.takeSeat(device.name, id, { user, peer });
    }
  },
});

export const backupSteps = { backup, revive };
