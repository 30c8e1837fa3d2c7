/** Backups and restores of simulated devices, with no files. */

import { seededRandom } from "../../sim/world/dice.ts";
import { rootsInMemory } from "../../src/events/vault.ts";
import { chunksInMemory } from "../../src/files/in-memory.ts";
import { restore, survey } from "../../src/peer/backup/restore.ts";
import { openDatabase } from "../../src/store/sqlite.ts";
import { parseLink } from "../../src/wire/link.ts";
import { personIn } from "../team.ts";

export const backupOf = ({ device }) => [...device.core.backup()].flatMap(({ sections }) => sections);

/** Starts a new device from a backup, and returns it with what the restore said of its first network. */
export function restoreAs(world, name, sections, ...recoveryCodes) {
  const device = world.add(name);
  const database = openDatabase(":memory:");
  const { clock, crypto, rootSecret } = device;
  const random = seededRandom(1, "restore", name);
  // No quota may keep a restore from taking what the old device held.
  const chunks = chunksInMemory();
  device.settings = { chunks };
  const ports = {
    chunks,
    clock,
    crypto,
    random,
    database,
    roots: rootsInMemory(rootSecret),
    log: () => {},
    quotaBytes: 1,
  };
  const [report] = restore(
    ports,
    survey(sections),
    sections,
    recoveryCodes.map((code) => parseLink(crypto, code)),
  );
  device.restore(database.serialize());
  database.close();
  return Object.assign(personIn(report.id, device), { report });
}
