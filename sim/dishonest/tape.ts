import { decodeFrame } from "../../src/wire/frame.ts";
import { SIM_TAPED_FRAMES_MAX } from "../limits.ts";
import type { Frame } from "../world/events.ts";
import type { World } from "../world.ts";

/** Keeps each peer's latest frames, to be sent again. Those of a handshake are rare, so each mode has its own room. */
export class Tape {
  readonly #world: World;
  readonly #reels = new Map<string, Frame[]>();

  constructor(world: World) {
    this.#world = world;
    world.events.on("frame", (frame) => {
      const label = `${decodeFrame(frame.bytes)?.mode} ${frame.from}`;
      const reel = this.#reels.get(label) ?? [];
      if (reel.push(frame) > SIM_TAPED_FRAMES_MAX) reel.shift();
      this.#reels.set(label, reel);
    });
  }

  /** Has `from` send `to` every kept frame, whoever made it and for whom, if the two are connected. */
  replay(from: string, to: string): void {
    if (!this.#world.isConnected(from, to)) return;
    for (const { bytes } of [...this.#reels.values()].flat()) this.#world.inject(from, to, bytes);
  }
}
