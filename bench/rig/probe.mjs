/** Loaded into each daemon before its own code. It does nothing but answer the benchmark's questions. */
import { subscribe } from "node:diagnostics_channel";
import { existsSync, readFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { now, sum } from "./timing.mjs";

const sockets = [];
let sent;

/** On Linux `maxRSS` starts at the size of the parent process. */
function peakKib() {
  if (!existsSync("/proc/self/status")) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
}

const QUESTIONS = {
  usage({ apiPort }) {
    const { user, system } = process.cpuUsage();
    const toPeers = sockets.filter(({ acceptedAt }) => acceptedAt !== apiPort);
    const wireBytes = sum(toPeers.map(({ socket }) => socket.bytesRead + socket.bytesWritten));
    return { cpuMs: (user + system) / 1000, peakMib: peakKib() / 1024, wireBytes };
  },

  /** Starts to count anew what is sent. */
  async watch({ isLosingAll = false }) {
    const { watchMessages } = await import("./frames.mjs");
    sent = { records: 0, recordBytes: 0, summaryAt: undefined };
    watchMessages(({ type, records = [] }) => {
      if (type === "summary" || type === "level") sent.summaryAt ??= now();
      sent.records += records.length;
      for (const record of records) sent.recordBytes += record.length;
      return !isLosingAll;
    });
  },

  sent: () => sent,
};

if (isMainThread) {
  subscribe("net.server.socket", ({ socket }) => sockets.push({ socket, acceptedAt: socket.localPort }));
  subscribe("net.client.socket", ({ socket }) => sockets.push({ socket }));
  process.on("message", async ({ question, input }) => process.send({ answer: await QUESTIONS[question](input) }));
  // No daemon outlives the benchmark, however that ends.
  process.on("disconnect", () => process.exit(1));
  process.channel.unref();
}
