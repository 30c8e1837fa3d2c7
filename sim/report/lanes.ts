/** Draws a run as SVG: a lane for each peer, with time running to the right. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../src/limits/units.ts";
import { formatDuration } from "../scenario/duration.ts";
import { markup } from "./escape.ts";
import { type Mark, offsetPx, type Timeline } from "./timeline.ts";

const TOP_PX = 46;
const BOTTOM_PX = 24;
const NAME_CHARACTERS_SHOWN = 14;
const TICKS_MS = [100, SECOND_MS, 10 * SECOND_MS, MINUTE_MS, 10 * MINUTE_MS, HOUR_MS, DAY_MS];

interface Sheet {
  timeline: Timeline;
  peers: string[];
  lanePx: number;
  bottom: number;
  /** The middle of a peer's lane. */
  y(peer: string): number;
}

/** The names stay in place while the lanes scroll, so they are a picture of their own. */
export function drawLanes(timeline: Timeline, hasFailed: boolean): string {
  const { peers } = timeline;
  const lanePx = peers.length <= 12 ? 44 : 18;
  const middles = new Map(peers.map((peer, index) => [peer, TOP_PX + (index + 0.5) * lanePx]));
  const bottom = TOP_PX + peers.length * lanePx;
  const sheet: Sheet = { timeline, peers, lanePx, bottom, y: (peer) => middles.get(peer) ?? 0 };
  const layers = [partitions, spans, lanes, marks, outages, convergences].map((draw) => draw(sheet).join(""));
  const failure = hasFailed ? flag(sheet, timeline.width - 1, "failed", "failed", "end") : "";
  const size = `width="${timeline.width + 60}" height="${bottom + BOTTOM_PX}"`;
  return `<div class="chart"><svg width="120" height="${bottom + BOTTOM_PX}">${peers.map((peer) => name(sheet, peer)).join("")}</svg>
<div class="scroll" tabindex="0"><svg ${size} role="img" aria-label="Each peer's frames over time">${layers.join("\n")}${failure}</svg></div></div>`;
}

function name({ y }: Sheet, peer: string): string {
  const characters = [...peer];
  const isLong = characters.length > NAME_CHARACTERS_SHOWN;
  const shown = isLong ? `${characters.slice(0, NAME_CHARACTERS_SHOWN - 1).join("")}…` : peer;
  return `<text class="peer" x="112" y="${y(peer) + 4}"><title>${markup(peer)}</title>${markup(shown)}</text>`;
}

function spans({ timeline, bottom }: Sheet): string[] {
  const tick = (x: number, label: string) => `<text class="tick" x="${x}" y="${bottom + 17}">${label}</text>`;
  return timeline.spans.flatMap(({ firstStep, lastStep, startedAt, endedAt, x, width, isJump }) => {
    const steps = firstStep === lastStep ? `step ${firstStep}` : `steps ${firstStep}–${lastStep}`;
    const ticks = isJump
      ? [tick(x + width / 2, `jump ${formatDuration(endedAt - startedAt)}`)]
      : TICKS_MS.filter((ms) => ms <= endedAt - startedAt).map((ms) => tick(x + offsetPx(ms), formatDuration(ms)));
    return [
      `<path class="border" d="M${x + 0.5} 0V${bottom}"/>`,
      `<text x="${x + 6}" y="13">${steps}</text>`,
      ...ticks,
    ];
  });
}

function lanes({ timeline, peers, y }: Sheet): string[] {
  return peers.map((peer) => `<path class="lane" d="M0 ${y(peer)}H${timeline.width}"/>`);
}

/** Each lane carries the letters of the lists that hold its peer. Peers that share a letter reach each other. */
function partitions({ timeline, peers, bottom, y }: Sheet): string[] {
  return timeline.partitions.flatMap(({ x, sides }, index) => {
    const width = (timeline.partitions[index + 1]?.x ?? timeline.width) - x;
    if (sides === undefined || width === 0) return [];
    const letters = (peer: string) =>
      sides.flatMap((side, at) => (side.includes(peer) ? [at < 26 ? String.fromCharCode(65 + at) : at + 1] : []));
    return [
      `<rect class="partition" x="${x}" y="${TOP_PX}" width="${width}" height="${bottom - TOP_PX}"/>`,
      ...peers.map(
        (peer) => `<text class="side" x="${x + 4}" y="${y(peer) - 7}">${letters(peer).join(" ") || "alone"}</text>`,
      ),
    ];
  });
}

function marks({ timeline, y }: Sheet): string[] {
  const stroke = ({ kind, from, to, x, arrivesAt }: Mark): string => {
    if (kind === "write") return `M${x} ${y(from)}h0`;
    if (arrivesAt === undefined) return `M${x} ${y(from)}l2 ${Math.sign(y(to) - y(from)) * 14}`;
    return `M${x} ${y(from)}L${Math.min(timeline.xAt(arrivesAt), timeline.width)} ${y(to)}`;
  };
  const all = timeline.marks;
  return (["symmetric", "sealed", "lost", "write"] as const).map(
    (kind) =>
      `<path class="${kind}" d="${all
        .filter((mark) => mark.kind === kind)
        .map(stroke)
        .join("")}"/>`,
  );
}

function outages({ timeline, y }: Sheet): string[] {
  const bars = timeline.states.flatMap(({ x, device, state }, index) => {
    if (state === "running") return [];
    const next = timeline.states.find((later, at) => at > index && later.device === device);
    const width = Math.max(3, (next?.x ?? timeline.width) - x);
    const label = width > 60 ? `<text class="outage" x="${x + 5}" y="${y(device) + 4}">${state}</text>` : "";
    return `<rect class="${state}" x="${x}" y="${y(device) - 7}" width="${width}" height="14"><title>${state}</title></rect>${label}`;
  });
  const restores = timeline.restores.map(({ x, device }) => `<text x="${x + 4}" y="${y(device) + 17}">restored</text>`);
  return [...bars, ...restores];
}

function convergences(sheet: Sheet): string[] {
  return sheet.timeline.convergences.map(({ x, afterMs }) =>
    flag(sheet, x, "converged", afterMs > 0 ? `converged in ${formatDuration(afterMs)}` : "converged", "middle"),
  );
}

function flag({ bottom }: Sheet, x: number, style: string, label: string, anchor: "middle" | "end"): string {
  return `<g class="${style}"><path d="M${x} ${TOP_PX - 8}V${bottom}"/><text x="${x}" y="${TOP_PX - 13}" text-anchor="${anchor}">${label}</text></g>`;
}
