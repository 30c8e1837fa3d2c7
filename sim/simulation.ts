import type { Crypto } from "../src/crypto/crypto.ts";
import { files } from "./belongings/files.ts";
import { Belongings } from "./belongings/notes.ts";
import { slots } from "./belongings/slots.ts";
import { Mouth } from "./dishonest/mouth.ts";
import { Tape } from "./dishonest/tape.ts";
import { describeDevice, type Failure, SimulationError, traceOf } from "./failure.ts";
import { FrameTally } from "./frame-tally.ts";
import { holdingsOf } from "./holding.ts";
import { type Checker, type Invariant, withChronicle } from "./invariants/define.ts";
import { INVARIANTS } from "./invariants/table.ts";
import { Ledger } from "./ledger.ts";
import { formatStep } from "./scenario/file.ts";
import { readSetting, type Setting, StepReader } from "./scenario/schema.ts";
import { type Stage, Unmet } from "./steps/stage.ts";
import type { Step } from "./steps/table.ts";
import { Thief } from "./thief/thief.ts";
import { Timeout, World } from "./world.ts";

export interface SimulationOptions extends Setting {
  crypto?: Crypto;
  /** Takes the place of `INVARIANTS`, and of the checks of files and slots. */
  invariants?: Record<string, Invariant>;
}

/**
 * A world that takes the steps of a scenario one at a time, under the eyes of the invariants.
 *
 * ```ts
 * const simulation = new Simulation({ peers: ["alice", "bob"], seed: 7 });
 * simulation.run({ create: { on: "alice", network: "team" } }, { invite: { on: "alice", as: "link" } });
 * simulation.run({ join: { on: "bob", link: "link" } }, "settle", { expect: { on: "bob", state: "ready" } });
 * simulation.finish();
 * ```
 */
export class Simulation {
  readonly world: World;
  /** What the steps did. The invariants object to a message that it does not have. */
  readonly ledger = new Ledger();
  /** Has recorded the whole run. */
  readonly thief: Thief;
  /** Each time that the world settled with every invariant holding: the moment of its last write. */
  readonly convergedAt: number[] = [];
  /** The steps that a peer refused, counted from 1, each with the code of the error. */
  readonly refusals: { step: number; code: string }[] = [];
  readonly #reader: StepReader;
  readonly #checkers: Checker[];
  readonly #stage: Stage;
  readonly #tally: FrameTally;
  #violation: { check: string; message: string } | undefined;
  #stepsTaken = 0;

  constructor({ crypto, invariants, ...setting }: SimulationOptions) {
    const { peers, mailboxes = [], links, seed } = readSetting(setting);
    const [world, ledger] = [new World({ seed, crypto, links }), this.ledger];
    this.world = world;
    const thief = new Thief(world);
    this.thief = thief;
    this.#tally = new FrameTally(world);
    this.#reader = new StepReader(peers, mailboxes);
    const belongings = new Belongings();
    this.#stage = {
      world,
      ledger,
      belongings,
      thief,
      mouth: new Mouth(world),
      tape: new Tape(world),
      withheld: new Map(),
      settle: () => this.#settle(),
      purged: (holding) => {
        for (const checker of this.#checkers) checker.purged?.(holding);
      },
      refused: (code) => void this.refusals.push({ step: this.#stepsTaken, code }),
      framesOf: (device) => this.#tally.of(device),
    };
    const checks: Record<string, Invariant> = invariants ?? {
      ...INVARIANTS,
      files: (watch) => files(watch, belongings),
      slots: withChronicle((evidence) => slots(evidence, belongings)),
    };
    this.#checkers = Object.entries(checks).map(([check, invariant]) =>
      invariant({ world, ledger, thief, violated: (message) => this.#violate(check, message) }),
    );
    for (const peer of peers) world.add(peer);
    for (const mailbox of mailboxes) world.add(mailbox, { isMailbox: true });
  }

  /** Throws `SimulationError` if a step or an invariant fails, and `bad_input` if a step is malformed. */
  run(...steps: Step[]): void {
    for (const step of steps) {
      const act = this.#reader.read(step);
      const number = ++this.#stepsTaken;
      this.#guarded(act, () => ({ number, text: formatStep(step) }));
    }
  }

  /** Settles once more, so that the invariants have judged all that happened. */
  finish(): void {
    this.#guarded(
      (stage) => stage.settle(),
      () => undefined,
    );
  }

  #guarded(act: (stage: Stage) => void, step: () => Failure["step"]): void {
    let cause: unknown;
    try {
      this.#tally.beginStep();
      act(this.#stage);
    } catch (error) {
      cause = error;
      if (error instanceof Unmet) this.#violate("expectation", error.message);
      else if (error instanceof Timeout) this.#violate("quiet", error.message);
      else this.#violate("exception", traceOf(error));
    }
    if (this.#violation === undefined) return;
    const held = this.world.devices.map((device) => ({ peer: device.name, lines: describeDevice(device) }));
    const failure = { ...this.#violation, step: step(), held };
    this.#violation = undefined;
    throw new SimulationError(failure, { cause });
  }

  #violate(check: string, message: string): void {
    this.#violation ??= { check, message };
  }

  #settle(): void {
    const lastWriteAt = this.world.settle();
    const holdings = this.world.devices.flatMap((device) => holdingsOf(device, this.ledger.junk));
    for (const checker of this.#checkers) checker.atRest?.(holdings);
    if (this.#violation === undefined) this.convergedAt.push(lastWriteAt);
  }
}
