/** Other sync libraries on the same work, by the scripts in `--peers`. Each prints one line of JSON. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { figure } from "../rig/rows.mjs";
import { runScript } from "../rig/script.mjs";

const TIMEOUT_SECONDS = 900;

/** OrbitDB would take over twenty minutes for 100,000. */
const ORBITDB_EVENTS_MAX = 5000;

const FIELDS = {
  catchup_per_s: ["catch-up and read back", "events/s"],
  write_per_s: ["writes in batches, if it has them", "events/s"],
  write_single_per_s: ["single writes", "events/s"],
  latency_p50_ms: ["delay, median", "ms"],
  joiner_peak_rss_mib: ["joiner's peak memory", "MiB"],
  wire_bytes_per_event: ["wire", "bytes/event"],
  disk_bytes_per_event: ["disk", "bytes/event"],
};

function runPeer(folder, name, events) {
  // The folder may bring the version of Node that its libraries need.
  const ownNode = join(folder, "node_modules/node/bin/node");
  const flags = ["--events", String(events), "--timeout", String(TIMEOUT_SECONDS)];
  return runScript([`${name}.mjs`, ...flags], { cwd: folder, ...(existsSync(ownNode) && { node: ownNode }) });
}

/** What the peer's script printed, or nothing without `--peers`. Call it while no daemon is busy. */
export function peerFigures(rig, name) {
  const { peers: folder, events } = rig.options;
  const size = name === "orbitdb" ? Math.min(events, ORBITDB_EVENTS_MAX) : events;
  return folder && rig.once(name, () => runPeer(folder, name, size));
}

export async function peers(rig) {
  const rows = [];
  for (const name of rig.options.peers ? ["autobase", "hypercore", "orbitdb"] : []) {
    const result = await peerFigures(rig, name);
    rows.push(figure(`${name} ${result.version}, Node ${result.node}`, result.events, "events"));
    for (const [field, [measure, unit]] of Object.entries(FIELDS))
      rows.push(figure(`  ${measure}`, result[field], unit));
  }
  return rows;
}
