import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { CHECK_SLICE_ROWS_MAX } from "../../src/limits.ts";
import { connect } from "../../src/store/driver.ts";
import { faultsIn } from "../../src/store/faults.ts";
import { Device, numbered } from "../daemon/device.ts";

test("a check reaches the last record, and meanwhile never keeps a writer from emptying its log", async () => {
  const alice = await new Device("alice").start();
  const network = await alice.create("team");
  for (let batch = 0; batch < 3; batch++) await alice.send(network, numbered(CHECK_SLICE_ROWS_MAX / 2));
  await alice.stop();
  const path = join(alice.folder, "sealsync.db");
  const writer = connect(path, { timeout: 0 });
  onTestFinished(() => void writer.close());
  writer.pragma("synchronous = OFF");
  const last = writer.prepare("SELECT max(seq) FROM records").pluck().get();
  writer.prepare("UPDATE records SET digest = zeroblob(32) WHERE seq = ?").run(last);

  const crypto = loadCrypto();
  const busy = new Set();
  const hash = (...input) => {
    writer.exec("UPDATE networks SET bytes = bytes + 1");
    busy.add(writer.pragma("wal_checkpoint(TRUNCATE)")[0].busy);
    return crypto.hash(...input);
  };
  expect(faultsIn({ ...crypto, hash }, path, {})).toEqual([expect.stringContaining(`Record ${last} of network`)]);
  expect(busy).toEqual(new Set([0]));
});
