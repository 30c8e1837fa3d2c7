import type { Holding } from "../holding.ts";
import type { Ledger } from "../ledger.ts";
import type { Thief } from "../thief/thief.ts";
import type { World } from "../world.ts";
import { Chronicle } from "./chronicle.ts";

/** What a checker is given. It may look at everything, and must change nothing. */
export interface Watch {
  readonly world: World;
  readonly ledger: Ledger;
  readonly thief: Thief;
  /** Fails the run when the current step ends. It returns, so it may be called from inside the core's own calls. */
  violated(message: string): void;
}

export interface Checker {
  /** Comes each time the world has settled, with what every running device then has. */
  atRest?(holdings: Holding[]): void;
  /** Comes right after a `purge` step has returned. */
  purged?(holding: Holding): void;
}

/** Something that must hold in every run, whatever the steps. It is called once, before any device starts. */
export type Invariant = (watch: Watch) => Checker;

export interface Evidence extends Watch {
  readonly chronicle: Chronicle;
}

/** An invariant that needs to know what happened before. */
export type Check = (evidence: Evidence) => Checker;

const chronicles = new WeakMap<World, Chronicle>();

/** All the checks of a run share one chronicle. */
export const withChronicle =
  (check: Check): Invariant =>
  (watch) => {
    const chronicle = chronicles.get(watch.world) ?? new Chronicle(watch.world, watch.ledger);
    chronicles.set(watch.world, chronicle);
    return check({ ...watch, chronicle });
  };
