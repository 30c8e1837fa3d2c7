import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { renderMetrics } from "../../src/daemon/metrics.ts";
import { scratch, started, until } from "./device.ts";

test("a scraper's token outlasts a restart and opens the metrics alone, which hold ids and no names", async () => {
  const [alice, bob] = await started("alice", "bob");
  const network = await alice.create("wonderland");
  await bob.join(await alice.invite(network));
  const tokenPath = join(bob.folder, "metrics-token");
  const token = readFileSync(tokenPath, "utf8").trim();
  const get = (path, bearer, headers) =>
    fetch(bob.contact.api + path, { headers: { ...(bearer && { authorization: `Bearer ${bearer}` }), ...headers } });

  await bob.stop();
  await bob.start();
  const label = `{network="${network.split("/").at(-1)}"}`;
  await until(async () => {
    const response = await get("/metrics", token);
    const text = await response.text();
    expect(response.headers.get("content-type")).toContain("text/plain; version=0.0.4");
    expect(text).toContain(`\nsealsync_neighbours_in_sync${label} 1\n`);
    expect(text).toContain(`\nsealsync_records${label} ${(await bob.call("GET", network)).records.held}\n`);
    expect(text).toMatch(/^process_resident_memory_bytes \d{8,}$/m);
    expect(text).not.toMatch(/alice|bob|wonderland/);
  });

  const answers = await Promise.all([
    get("/metrics", bob.contact.token),
    get("/health"),
    get("/metrics"),
    get("/metrics", "wrong"),
    get("/v1/status", token),
    get("/health", undefined, { origin: "http://example.com" }),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 401, 401, 401, 403]);

  await bob.stop();
  writeFileSync(tokenPath, "");
  await bob.start();
  expect([(await get("/metrics")).status, (await get("/metrics", token)).status]).toEqual([401, 401]);
});

test("drops, parked records and lag each have their own series", async () => {
  const network = {
    id: "n1",
    state: "ready",
    records: { held: 9, awaiting_key: 2, awaiting_membership: 3, undelivered: 8 },
    storage: { bytes: 10, quota_bytes: 11 },
    purge: { keys: 12 },
    dropped: { bad_signature: 4, replayed: 5 },
    neighbours: [{ peer: "p1", in_sync: false, behind: 6, last_seen_at: 0 }],
    warnings: [{ code: "keys_missing" }],
  };
  const status = { version: "1", crypto: "noble", started_at: 0, warnings: [], networks: [network] };
  const { text } = await renderMetrics({ status, folder: scratch, freeBytes: 7 });
  expect(text.split("\n")).toEqual(
    expect.arrayContaining([
      "# TYPE sealsync_dropped_total counter",
      'sealsync_dropped_total{network="n1",reason="bad_signature"} 4',
      'sealsync_dropped_total{network="n1",reason="replayed"} 5',
      'sealsync_parked_records{network="n1",awaiting="key"} 2',
      'sealsync_parked_records{network="n1",awaiting="membership"} 3',
      'sealsync_lag_records{network="n1",peer="p1"} 6',
      'sealsync_neighbours_in_sync{network="n1"} 0',
      'sealsync_network_warning{network="n1",code="keys_missing"} 1',
      'sealsync_undelivered_events{network="n1"} 8',
      'sealsync_stored_bytes{network="n1"} 10',
      'sealsync_quota_bytes{network="n1"} 11',
      'sealsync_keys_awaiting_purge{network="n1"} 12',
      "sealsync_disk_free_bytes 7",
    ]),
  );
});
