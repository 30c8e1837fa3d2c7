import type { GroupId } from "../../src/wire/ids.ts";
import { type Stage, snapshotOf } from "../steps/stage.ts";
import { World } from "../world.ts";

export interface Written {
  network: GroupId;
  bytes: Uint8Array;
}

/**
 * Runs `work` on a second core, opened on a copy of a peer's folder: the snapshot `at`, or the folder as it is now. That
 * core has the peer's keys and knows nothing of what came later, so it writes at old heads. It is in a world of its own
 * in which no time passes, and is then thrown away. Returns the records that it wrote.
 */
export function inCopy(
  stage: Stage,
  name: string,
  at: string | undefined,
  work: (copy: Stage, writtenSoFar: () => Written[]) => void,
): Written[] {
  const { world, ledger } = stage;
  const folder = at === undefined ? world.device(name).snapshot() : snapshotOf(stage, name, at);

  const apart = new World({ seed: world.seed, crypto: world.crypto });
  try {
    apart.jump(world.now);
    const device = apart.add(name);
    // The count of starts picks a core's randomness, which must be neither the real device's nor another copy's.
    device.counts.starts = -2 - ledger.nextOrder();
    device.restore(folder);
    apart.events.on("encrypt", (...encryption) => world.events.emit("encrypt", ...encryption));

    const last = device.disk.lastSeq("records");
    const sql = `SELECT lower(hex(id)) AS network, records.bytes FROM records JOIN networks USING (network)
      WHERE seq > ? ORDER BY seq`;
    const written = () => device.disk.sql.all<Written>(sql, last);
    ledger.asBackdated(() => work({ ...stage, world: apart }, written));
    return written();
  } finally {
    apart.close();
  }
}
