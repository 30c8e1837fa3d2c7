/** What every step is made of. */

import { z } from "zod";
import { ERROR_STATUS, SealsyncError } from "../../src/errors.ts";
import type { FrameMode } from "../../src/wire/frame.ts";
import type { Mouth } from "../dishonest/mouth.ts";
import type { Tape } from "../dishonest/tape.ts";
import { type Holding, holdingsOf } from "../holding.ts";
import type { Ledger } from "../ledger.ts";
import type { Names } from "../scenario/fields.ts";
import { unknownWord } from "../scenario/words.ts";
import type { Thief } from "../thief/thief.ts";
import { Crash } from "../world/crash.ts";
import type { Device } from "../world/device.ts";
import type { World } from "../world.ts";

/** What a step may act on. */
export interface Stage {
  readonly world: World;
  readonly ledger: Ledger;
  readonly thief: Thief;
  readonly mouth: Mouth;
  readonly tape: Tape;
  /** Runs the world to rest, then checks the invariants. */
  settle(): void;
  /** Has the invariants look at a peer that has just purged. */
  purged(holding: Holding): void;
  /** The frames that a device sent or was sent during the last step in which time ran. */
  framesOf(device: string): Record<FrameMode, number>;
}

export interface StepKind<Fields extends z.ZodType = z.ZodType> {
  /** One sentence, which editors show. */
  about: string;
  fields(names: Names): Fields;
  run(stage: Stage, fields: z.output<Fields>): void;
}

export const defineStep = <Fields extends z.ZodType>(kind: StepKind<Fields>): StepKind<Fields> => kind;

export const noFields = () => z.undefined("takes no fields");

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

const OUTCOMES = ["maybe", ...Object.keys(ERROR_STATUS)];

/** Not an enum, which would repeat every error code for every step in the JSON Schema. */
const expectedOutcome = z.string().superRefine((code, context) => {
  if (!OUTCOMES.includes(code)) context.addIssue(unknownWord("error code", code, OUTCOMES));
});

/** The fields of every step that one peer carries out. */
function actorFields(names: Names) {
  return {
    on: names.peer.describe("The peer that acts."),
    network: names.known("network").optional().describe("Needed only when that peer has several."),
    fails: z
      .union([z.boolean(), expectedOutcome], "must be true, false, maybe or an error code")
      .optional()
      .describe("true or an error code expects a refusal. maybe allows one."),
  };
}

type ActorFields = ReturnType<typeof actorFields>;
type Acting = z.output<z.ZodObject<ActorFields>>;

/** A step that one peer carries out through the core's API, and that the core may refuse. */
export function defineAction<Shape extends z.ZodRawShape>(kind: {
  about: string;
  fields(names: Names): Shape;
  run(actor: Actor, fields: z.output<z.ZodObject<Shape>>): void;
}) {
  return defineStep({
    about: kind.about,
    fields: (names) =>
      z.strictObject({ ...actorFields(names), ...kind.fields(names) } as Omit<ActorFields, keyof Shape> & Shape),
    run(stage, fields) {
      const { on, network, fails = false } = fields as Acting;
      const outcome = attempt(() => kind.run(new Actor(stage, on, network), fields as z.output<z.ZodObject<Shape>>));
      if (outcome === "crashed" || fails === "maybe") return;
      if (outcome === "done") {
        if (fails !== false) throw new Unmet(`${on} should have been refused, but it worked`);
      } else if (fails !== true && fails !== outcome.code) {
        const wanted = fails === false ? "" : `, not with ${fails}`;
        throw new Unmet(`${on} was refused with ${outcome.code}${wanted}: ${outcome.message}`);
      }
    },
  });
}

/** A planned crash may fall inside a call. Its caller then hears neither yes nor no. */
function attempt(act: () => void): "done" | "crashed" | SealsyncError {
  try {
    act();
    return "done";
  } catch (error) {
    if (error instanceof Crash) return "crashed";
    if (error instanceof SealsyncError) return error;
    throw error;
  }
}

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
