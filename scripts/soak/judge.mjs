/** Whether a daemon's use of memory and handles is flat. */
const MIB = 2 ** 20;

const median = (...values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Memory's allowance is for the allocator, which keeps up to 20 MiB after one burst of work. V8 takes and gives back 60 MiB
 * for its heap at times of its own choosing, so the whole has no steady floor. It is judged by its peak, and by the median
 * of what lies outside the heap. That has no floor either: it seems to dip while V8 has taken pages and not yet touched them.
 */
const RESIDENT = { metric: "process_resident_memory_bytes", unit: MIB, riseMax: 24 };
const MEASURES = [
  { name: "resident peak MiB", ...RESIDENT, pick: Math.max },
  { name: "outside heap MiB", ...RESIDENT, less: "nodejs_heap_size_total_bytes", pick: median },
  { name: "heap MiB", metric: "nodejs_heap_size_used_bytes", unit: MIB, riseMax: 6 },
  { name: "buffers MiB", metric: "nodejs_external_memory_bytes", unit: MIB, riseMax: 6 },
  { name: "file handles", metric: "process_open_fds", unit: 1, riseMax: 4 },
  { name: "sockets and timers", metric: "nodejs_active_resources", unit: 1, riseMax: 8 },
];

/**
 * Compares the second quarter of the samples with the last, as the first is spent warming up. Most measures go by
 * the lowest value of each: garbage and churn come and go, but a leak lifts the floor. What the platform does not report
 * is left out.
 */
export function judge(samples) {
  const quarter = Math.floor(samples.length / 4);
  if (quarter < 2) throw new Error(`${samples.length} samples are too few to judge`);
  return MEASURES.filter(({ metric }) => metric in samples[0]).map(
    ({ name, metric, less, unit, riseMax, pick = Math.min }) => {
      const figureOf = (part) => pick(...part.map((sample) => (sample[metric] - (sample[less] ?? 0)) / unit));
      const [early, late] = [figureOf(samples.slice(quarter, 2 * quarter)), figureOf(samples.slice(-quarter))];
      return { name, early, late, riseMax, isFlat: late - early <= riseMax };
    },
  );
}
