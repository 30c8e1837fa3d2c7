/** The daemon's figures in Prometheus's text format. Labels are ids and codes, never names. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { Counter, Gauge, Registry } from "prom-client";
import type { NeighbourView, NetworkView } from "../peer/views.ts";
import { FILES } from "./paths.ts";
import type { StatusView } from "./status.ts";

type Labels = Record<string, string>;
type Sample = [value: number, labels?: Labels];

interface Sources {
  status: StatusView;
  folder: string;
  freeBytes: number | undefined;
}

/** Linux and macOS have it. Elsewhere the figure is left out. */
const OPEN_FILES = "/dev/fd";

const one = (value: number | undefined): Sample[] => (value === undefined ? [] : [[value]]);

const byKey = (label: string, values: Record<string, number>): Sample[] =>
  Object.entries(values).map(([key, value]) => [value, { [label]: key }]);

const withLabels = (labels: Labels, samples: Sample[]): Sample[] =>
  samples.map(([value, own]) => [value, { ...labels, ...own }]);

/** By Prometheus's convention a name that ends in `_total` is a counter. */
function familiesOf({ status, folder, freeBytes }: Sources): [name: string, help: string, samples: Sample[]][] {
  const ofNetworks = (read: (network: NetworkView) => Sample[]) =>
    status.networks.flatMap((network) => withLabels({ network: network.id }, read(network)));
  const ofNeighbours = (read: (neighbour: NeighbourView) => number) =>
    ofNetworks(({ neighbours }) => neighbours.map((neighbour) => [read(neighbour), { peer: neighbour.peer }]));
  const flagged = (warnings: { code: string }[]): Sample[] => warnings.map(({ code }) => [1, { code }]);
  const sizeOf = (name: string) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  const { rss, heapTotal, heapUsed, external } = process.memoryUsage();
  const { user, system } = process.cpuUsage();

  return [
    ["sealsync_info", "Always 1.", [[1, { version: status.version, crypto: status.crypto }]]],
    ["sealsync_warning", "1 for each warning about the daemon.", flagged(status.warnings)],
    ["sealsync_network_state", "1 for the state that a network is in.", ofNetworks(({ state }) => [[1, { state }]])],
    ["sealsync_network_warning", "1 for each warning about a network.", ofNetworks((it) => flagged(it.warnings))],
    ["sealsync_records", "Records held.", ofNetworks(({ records }) => one(records.held))],
    [
      "sealsync_parked_records",
      "Records that are held but not applied, by what they wait for.",
      ofNetworks(({ records }) =>
        byKey("awaiting", { key: records.awaiting_key, membership: records.awaiting_membership }),
      ),
    ],
    [
      "sealsync_undelivered_events",
      "This device's events that no other device is known to hold.",
      ofNetworks(({ records }) => one(records.undelivered)),
    ],
    ["sealsync_stored_bytes", "What a network's records take.", ofNetworks(({ storage }) => one(storage.bytes))],
    ["sealsync_quota_bytes", "The most that they may take.", ofNetworks(({ storage }) => one(storage.quota_bytes))],
    [
      "sealsync_keys_awaiting_purge",
      "Keys that still open deleted events.",
      ofNetworks(({ purge }) => one(purge.keys)),
    ],
    ["sealsync_dropped_total", "Frames and records dropped.", ofNetworks(({ dropped }) => byKey("reason", dropped))],
    ["sealsync_neighbours", "Devices with an open channel.", ofNetworks(({ neighbours }) => one(neighbours.length))],
    [
      "sealsync_neighbours_in_sync",
      "Neighbours that were just compared with, and have nothing to exchange.",
      ofNetworks(({ neighbours }) => one(neighbours.filter(({ in_sync }) => in_sync).length)),
    ],
    ["sealsync_lag_records", "Records still to come from a neighbour, at least.", ofNeighbours(({ behind }) => behind)],
    [
      "sealsync_neighbour_silence_seconds",
      "Time since a neighbour was last heard.",
      ofNeighbours(({ last_seen_at }) => Math.max(0, Date.now() - last_seen_at) / 1000),
    ],
    [
      "sealsync_database_bytes",
      "The database and its log.",
      one(sizeOf(FILES.database) + sizeOf(`${FILES.database}-wal`)),
    ],
    ["sealsync_disk_free_bytes", "Room on the data folder's disk.", one(freeBytes)],
    ["process_start_time_seconds", "When the daemon started, in Unix time.", one(status.started_at / 1000)],
    ["process_cpu_seconds_total", "Processor time used.", one((user + system) / 1e6)],
    ["process_resident_memory_bytes", "Resident memory.", one(rss)],
    [
      "process_open_fds",
      "Open files and sockets.",
      one(existsSync(OPEN_FILES) ? readdirSync(OPEN_FILES).length : undefined),
    ],
    ["nodejs_heap_size_total_bytes", "JavaScript heap, in use or not.", one(heapTotal)],
    ["nodejs_heap_size_used_bytes", "JavaScript heap in use.", one(heapUsed)],
    ["nodejs_external_memory_bytes", "Buffers outside the heap.", one(external)],
    [
      "nodejs_active_resources",
      "Sockets, timers and requests under way.",
      one(process.getActiveResourcesInfo().length),
    ],
  ];
}

/** Built anew for each scrape, so nothing is measured in between, and nothing stays of a network that was left. */
export async function renderMetrics(sources: Sources): Promise<{ contentType: string; text: string }> {
  const registry = new Registry();
  for (const [name, help, samples] of familiesOf(sources)) {
    if (samples.length === 0) continue;
    const options = { name, help, labelNames: Object.keys(samples[0]?.[1] ?? {}), registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(options) : new Gauge(options);
    for (const [value, labels = {}] of samples) metric.inc(labels, value);
  }
  return { contentType: registry.contentType, text: await registry.metrics() };
}
