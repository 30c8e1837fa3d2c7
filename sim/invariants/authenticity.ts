import type { Invariant } from "./define.ts";

/** No peer accepts a record that a step forged or spoilt, whether or not it would show anywhere. */
export const authenticity: Invariant = ({ world, ledger, violated }) => ({
  atRest() {
    if (ledger.junk.size === 0) return;
    const sql = "SELECT lower(hex(digest)) AS digest FROM events JOIN records ON records.seq = events.record";
    for (const { name, disk } of world.devices) {
      const accepted = disk.sql.all<{ digest: string }>(sql);
      if (accepted.some(({ digest }) => ledger.junk.has(digest))) violated(`${name} has accepted a forged record`);
    }
  },
});
