import { required } from "../../src/errors.ts";
import { decodeFrame } from "../../src/wire/frame.ts";
import { SIM_REPORT_MARKS_MAX } from "../limits.ts";
import type { DeviceState } from "../world/events.ts";
import type { World } from "../world.ts";

/** The steps that were taken at one instant, and the time that then ran. */
export interface Span {
  firstStep: number;
  lastStep: number;
  startedAt: number;
  endedAt: number;
  x: number;
  width: number;
  /** Nothing runs during a jump, so it gets no room. */
  isJump?: boolean;
}

export interface Mark {
  kind: "symmetric" | "sealed" | "lost" | "write";
  from: string;
  to: string;
  x: number;
  /** For a frame that arrives: when. Its place is known only once the later spans are. */
  arrivesAt?: number | undefined;
}

const SPAN_PADDING_PX = 10;
const SPAN_MIN_PX = 84;
const PX_PER_DOUBLING = 22;
const FIRST_DOUBLING_MS = 40;

/** Logarithmic, because a handshake takes a tenth of a second and the rest that follows it takes a minute. */
export const offsetPx = (elapsedMs: number): number =>
  SPAN_PADDING_PX + Math.round(PX_PER_DOUBLING * Math.log2(1 + elapsedMs / FIRST_DOUBLING_MS));

/** What happened in a run, laid out from left to right. Marks that would fall on the same pixels are kept once. */
export class Timeline {
  readonly peers: string[];
  readonly spans: Span[] = [];
  readonly states: { x: number; device: string; state: DeviceState }[] = [];
  readonly restores: { x: number; device: string }[] = [];
  readonly partitions: { x: number; sides: string[][] | undefined }[] = [];
  convergences: { x: number; afterMs: number }[] = [];
  readonly #world: World;
  readonly #marks = new Map<string, Mark>();

  constructor(world: World) {
    this.#world = world;
    this.peers = world.devices.map(({ name }) => name);
    const { events } = world;
    events.on("commit", (device) => this.#mark({ kind: "write", from: device, to: device, x: this.#xNow() }));
    events.on("frame", ({ from, to, bytes }, arrivesAt) => {
      const kind = arrivesAt === undefined ? "lost" : (decodeFrame(bytes)?.mode ?? "symmetric");
      this.#mark({ kind, from, to, x: this.#xNow(), arrivesAt });
    });
    events.on("state", (device, state) => this.states.push({ x: this.#xNow(), device, state }));
    events.on("jump", (durationMs) => {
      this.#spanAt(world.now).isJump = durationMs > 0;
    });
    events.on("restore", (device) => this.restores.push({ x: this.#xNow(), device }));
    events.on("partition", (sides) => this.partitions.push({ x: this.#xNow(), sides }));
  }

  get marks(): Mark[] {
    return [...this.#marks.values()];
  }

  get isCutShort(): boolean {
    return this.#marks.size >= SIM_REPORT_MARKS_MAX;
  }

  get width(): number {
    const last = this.spans.at(-1);
    return last ? last.x + last.width : 0;
  }

  beginStep(): void {
    const { now } = this.#world;
    const last = this.spans.at(-1);
    const step = (last?.lastStep ?? 0) + 1;
    if (last?.startedAt === now) {
      last.lastStep = step;
      return;
    }
    this.#closeSpan();
    this.spans.push({ firstStep: step, lastStep: step, startedAt: now, endedAt: now, x: this.width, width: 0 });
  }

  end(convergedAt: number[]): void {
    this.#closeSpan();
    this.convergences = convergedAt.map((at) => ({ x: this.xAt(at), afterMs: at - this.#spanAt(at).startedAt }));
  }

  xAt(time: number): number {
    const { x, startedAt, isJump } = this.#spanAt(time);
    return isJump && time > startedAt ? x + SPAN_MIN_PX : x + offsetPx(time - startedAt);
  }

  #xNow(): number {
    return this.xAt(this.#world.now);
  }

  #spanAt(time: number): Span {
    return required(
      this.spans.findLast(({ startedAt }) => startedAt <= time),
      "a span",
    );
  }

  #closeSpan(): void {
    const last = this.spans.at(-1);
    if (last === undefined) return;
    last.endedAt = this.#world.now;
    last.width = Math.max(SPAN_MIN_PX, offsetPx(last.isJump ? 0 : last.endedAt - last.startedAt) + SPAN_PADDING_PX);
  }

  #mark(mark: Mark): void {
    if (!this.isCutShort) this.#marks.set(`${mark.kind} ${mark.x >> 1} ${mark.from}\n${mark.to}`, mark);
  }
}
