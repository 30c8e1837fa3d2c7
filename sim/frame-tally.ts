import { decodeFrame, type FrameMode } from "../src/wire/frame.ts";
import type { World } from "./world.ts";

type Counts = Record<FrameMode, number>;

/** Counts each device's frames by mode, for the last step in which time ran. */
export class FrameTally {
  readonly #world: World;
  #current = new Map<string, Counts>();
  #last = this.#current;
  #stepStartedAt = 0;

  constructor(world: World) {
    this.#world = world;
    world.events.on("frame", ({ from, to, bytes }) => {
      const mode = decodeFrame(bytes)?.mode;
      if (mode === undefined) return;
      for (const device of [from, to]) {
        const counts = this.#current.get(device) ?? { sealed: 0, symmetric: 0 };
        counts[mode]++;
        this.#current.set(device, counts);
      }
    });
  }

  beginStep(): void {
    this.#last = this.#latest();
    this.#current = new Map();
    this.#stepStartedAt = this.#world.now;
  }

  /** The frames that it sent or was sent. */
  of(device: string): Counts {
    return this.#latest().get(device) ?? { sealed: 0, symmetric: 0 };
  }

  #latest(): Map<string, Counts> {
    return this.#world.now > this.#stepStartedAt ? this.#current : this.#last;
  }
}
