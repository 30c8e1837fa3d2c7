/**
 * What the episodes of an honest story share.
 *
 * A story is made up while it runs. Each person looks at their own device, as a user would, and does what it allows. So few
 * steps are refused, and an admin answers only the questions that were really asked. Looking changes nothing, so the steps
 * that were taken are a scenario that runs the same way again.
 */
import { required } from "../../../src/errors.ts";
import type { GroupView, MemberView } from "../../../src/peer/views.ts";
import { type Holding, holdingsOf } from "../../holding.ts";
import type { Simulation } from "../../simulation.ts";
import type { Step } from "../../steps/table.ts";
import type { Dice } from "../../world/dice.ts";

/** Each step is run before the next is asked for. */
export type Steps<Result = void> = Generator<Step, Result, void>;

export interface Episode {
  /** How often it is chosen, against the others. */
  weight: number;
  /** No steps, if it makes no sense now. */
  steps(story: Story): Steps;
}

/** One device in one group, as that device sees things. */
export interface Place {
  holding: Holding;
  view: GroupView;
  /** The fields that put a step there. A race may still have it refused, and so may shrinking. */
  at: { on: string; group?: string; fails: "maybe" };
  me: MemberView;
  others: MemberView[];
}

export class Story {
  readonly dice: Dice;
  readonly simulation: Simulation;
  /** Devices that are still in their boxes. */
  readonly spares: string[];
  /** Devices that never run again. */
  readonly lost = new Set<string>();
  /** The messages and files that have a name, each with the device that wrote it and the id of its group. */
  readonly posts: { on: string; group: string; event: string; isFile: boolean }[] = [];
  #labels = 0;

  constructor(simulation: Simulation, dice: Dice, spares: string[]) {
    this.simulation = simulation;
    this.dice = dice;
    this.spares = spares;
  }

  get mailboxes(): string[] {
    return this.simulation.world.mailboxes.map(({ name }) => name);
  }

  /** The running devices that are in the network. */
  get awake(): Holding[] {
    const holdings = this.simulation.world.devices.flatMap((device) => holdingsOf(device));
    return holdings.filter(({ status }) => status.state === "ready");
  }

  /** The devices that sleep or are switched off, and may come back. */
  get away(): string[] {
    const idle = this.simulation.world.devices.filter(({ state }) => state !== "running").map(({ name }) => name);
    return idle.filter((name) => !this.lost.has(name) && !this.spares.includes(name));
  }

  /** A name that has not been used yet. */
  label(kind: string): string {
    return `${kind} no. ${++this.#labels}`;
  }

  any<T>(choices: readonly T[]): T | undefined {
    return choices.length > 0 ? this.dice.pick(choices) : undefined;
  }

  places(): Place[] {
    return this.awake.flatMap((holding) => holding.groups.flatMap((view) => placeOf(holding, view) ?? []));
  }

  somePlace(suits: (place: Place) => boolean = () => true): Place | undefined {
    return this.any(this.places().filter(suits));
  }

  /** A step names a user by one of its devices. */
  nameOf(user: string): string {
    const { world, ledger } = this.simulation;
    const seatOf = (device: string) => [...ledger.networks.keys()].map((id) => ledger.seat(device, id))[0];
    return required(
      world.devices.find(({ name }) => seatOf(name)?.user.id === user),
      "a device of a user",
    ).name;
  }
}

function placeOf(holding: Holding, view: GroupView): Place | undefined {
  // Until its name arrives, a group shows as `#` and its id, which a step cannot say.
  if (!view.joined || view.name.includes("#")) return undefined;
  const { members } = holding.peer.members.list({ group: view.id });
  const me = members.find(({ id }) => id === holding.status.me.user);
  const at = { on: holding.name, ...(view.name !== "main" && { group: view.name }), fails: "maybe" } as const;
  return me && { holding, view, at, me, others: members.filter((member) => member !== me) };
}

export const isMain = ({ at }: Place): boolean => at.group === undefined;
export const isDirect = ({ view }: Place): boolean => view.name.startsWith("@");
export const has = ({ traits }: MemberView, trait: string): boolean => traits.includes(trait);

/** Those whom the user of this place may remove or mute. */
export function juniorsOf({ me, others }: Place): MemberView[] {
  if (!has(me, "admin")) return [];
  return others.filter((other) => !has(other, "owner") && (has(me, "owner") || !has(other, "admin")));
}
