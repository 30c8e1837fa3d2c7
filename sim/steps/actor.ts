import { SealsyncError } from "../../src/errors.ts";
import { type Holding, holdingsOf } from "../holding.ts";
import type { Ledger } from "../ledger.ts";
import { SIM_POLL_MS } from "../limits.ts";
import { Crash } from "../world/crash.ts";
import type { Device } from "../world/device.ts";
import { type Stage, Unmet } from "./stage.ts";

/** The peer that a step is `on`. It turns the scenario's names into what the core takes. */
export class Actor {
  readonly stage: Stage;
  readonly ledger: Ledger;
  readonly device: Device;
  readonly #network: string | undefined;
  #holding: Holding | undefined;

  constructor(stage: Stage, name: string, network: string | undefined) {
    this.stage = stage;
    this.ledger = stage.ledger;
    this.device = stage.world.device(name);
    this.#network = network;
    if (this.device.state !== "running") throw new SealsyncError("not_ready", `${name} is ${this.device.state}.`);
  }

  /** What it has in the step's network. */
  get holding(): Holding {
    this.#holding ??= this.#findHolding();
    return this.#holding;
  }

  /** Whether it has the step's network at all. */
  get hasNetwork(): boolean {
    return this.#candidates().length > 0;
  }

  /** A joiner has not yet learnt its network's name, but the ledger knows it. */
  nameOf({ status }: Holding): string {
    return this.ledger.networks.get(status.id) ?? status.name;
  }

  /** The user of a peer: its name, and the surest way to refer to it. */
  userOf(peer: string): { name: string; reference: string } {
    const { name, id } = this.ledger.seat(peer, this.holding.status.id)?.user ?? { name: peer };
    return { name, reference: id ?? name };
  }

  /** The id of a group. One that this peer does not know keeps its name, for the core to refuse. */
  group(name = "main"): string {
    return this.holding.groupId(name) ?? name;
  }

  /** Another peer, in the same network. */
  other(name: string): Actor {
    return new Actor(this.stage, name, this.#network);
  }

  /** The same peer and network, on another stage. */
  within(stage: Stage): Actor {
    return new Actor(stage, this.device.name, this.#network);
  }

  /** Calls the core, then `note`s it unless it was refused: a call cut short by a crash may have taken effect. */
  call<Result>(act: () => Result, note: () => void): Result {
    try {
      const result = act();
      note();
      return result;
    } catch (error) {
      if (error instanceof Crash) note();
      throw error;
    }
  }

  /** Waits as a command does before it ends a right: until this device has what those in reach have. */
  catchUp(): void {
    const progress = this.holding.peer.catchUp();
    while (progress() === "waiting") this.pass(SIM_POLL_MS);
  }

  /** Lets time pass inside a call. If the process ends meanwhile, so does the call. */
  pass(durationMs: number): void {
    const { counts, name } = this.device;
    const { crashes } = counts;
    this.stage.world.run(durationMs);
    if (counts.crashes > crashes) throw new Crash(`${name} crashed`);
    this.#holding = undefined;
  }

  #candidates(): Holding[] {
    return holdingsOf(this.device).filter((held) => this.#network === undefined || this.nameOf(held) === this.#network);
  }

  #findHolding(): Holding {
    const [only, another] = this.#candidates();
    const { name } = this.device;
    if (another) throw new Unmet(`${name} is in several networks. Say which with "network"`);
    if (only) return only;
    throw new SealsyncError("unknown_network", `${name} is not in ${this.#network ?? "any network"}.`);
  }
}
