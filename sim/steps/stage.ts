import type { FrameMode } from "../../src/wire/frame.ts";
import type { Belongings } from "../belongings/notes.ts";
import type { Written } from "../dishonest/copy.ts";
import type { Mouth } from "../dishonest/mouth.ts";
import type { Tape } from "../dishonest/tape.ts";
import type { Holding } from "../holding.ts";
import type { Ledger } from "../ledger.ts";
import type { Thief } from "../thief/thief.ts";
import type { World } from "../world.ts";

/** What a step may act on. */
export interface Stage {
  readonly world: World;
  readonly ledger: Ledger;
  readonly belongings: Belongings;
  readonly thief: Thief;
  readonly mouth: Mouth;
  readonly tape: Tape;
  /** What each `withhold` kept back, by its name. */
  readonly withheld: Map<string, Written[]>;
  /** Runs the world to rest, then checks the invariants. */
  settle(): void;
  /** Has the invariants look at a peer that has just purged. */
  purged(holding: Holding): void;
  /** Notes that a peer refused the present step. */
  refused(code: string): void;
  /** The frames that a device sent or was sent during the last step in which time ran. */
  framesOf(device: string): Record<FrameMode, number>;
}

/** The scenario said one thing, and the peers did another. */
export class Unmet extends Error {
  override readonly name = "Unmet";
}

/** The copy of a peer's folder that a `snapshot` step gave this name. */
export function snapshotOf({ ledger }: Stage, peer: string, name: string): Uint8Array {
  const copy = ledger.snapshots.get(name);
  if (copy?.device !== peer) throw new Unmet(`${name} is a copy of the folder of ${copy?.device}, not of ${peer}`);
  return copy.folder;
}
