/** Typed reads and writes, on top of a network's untyped ones. */
import type { FeedInput, PageInput } from "../peer/inputs.ts";
import type { EventView } from "../peer/views.ts";
import type { Network, Stoppable, StreamItem } from "./api.ts";
import { ApiError } from "./errors.ts";
import type { AppStore, Declarations, EventOptions, Handlers, Reducer, Skip, StoreOptions } from "./types.ts";
import { type Schema, Versions, versioned } from "./versions.ts";
import { type Handler, Reduction, watch } from "./watch.ts";

export interface App<Types> {
  /** The app's events in one group of a network, from the library or from the client. */
  on(network: Pick<Network, "events">, options?: StoreOptions): AppStore<Types>;
  /** How events add up to a state. `initial` is copied, never changed. */
  reducer<State extends object>(initial: State, handlers: Handlers<Types, NoInfer<State>>): Reducer<Types, State>;
}

/** Declares an app's event types, each with a schema for its data. */
export function defineApp<Types extends Declarations>(declarations: Types): App<Types> {
  const types = new Map(Object.entries(declarations).map(([type, declared]) => [type, versionsOf(type, declared)]));
  return {
    // The schemas make true at run time what this claims.
    on: ({ events }, options = {}) => new Store(types, events, options) as AppStore<Types>,
    reducer(initial, handlers) {
      for (const type of Object.keys(handlers)) if (!types.has(type)) throw undeclared(type);
      return { initial, handlers };
    },
  };
}

function versionsOf(type: string, declared: Declarations[string]): Versions {
  if (declared instanceof Versions) return declared;
  if ((declared as Partial<Schema> | undefined)?.["~standard"]) return versioned(declared as Schema);
  throw new ApiError("bad_input", `${JSON.stringify(type)} needs a Standard Schema, such as one of zod's.`);
}

const undeclared = (type: string) =>
  new ApiError("invalid_event", `This app has no type ${JSON.stringify(type)}. Declare it in defineApp.`);

const warn = ({ id, type, reason }: Skip) => console.warn(`Sealsync skipped the ${type} event ${id}: ${reason}`);

type AnyReducer<State> = { initial: State; handlers: object };

class Store {
  readonly #types: Map<string, Versions>;
  readonly #events: Network["events"];
  readonly #group: string;
  readonly #onSkip: (skip: Skip) => void;

  constructor(types: Map<string, Versions>, events: Network["events"], { group, onSkip }: StoreOptions) {
    this.#types = types;
    this.#events = events;
    // Devices read different groups, so a fold over all of them would differ too.
    this.#group = group ?? "main";
    this.#onSkip = onSkip ?? warn;
  }

  async write(type: string, data: unknown, { idempotencyKey, ...fields }: EventOptions = {}): Promise<string> {
    const event = { ...fields, type, group: this.#group, ...(await this.#payload(type, data)) };
    const { ids } = await this.#events.write({ events: [event] }, { idempotencyKey });
    return ids[0] as string;
  }

  async edit(id: string, type: string, data: unknown): Promise<void> {
    const payload = await this.#payload(type, data);
    const target = await this.#events.get(id);
    if (target.type !== type)
      throw new ApiError("invalid_event", `That event is not a ${type}, and an edit keeps its type.`);
    await this.#events.edit(target.id, payload);
  }

  async delete(id: string): Promise<void> {
    await this.#events.delete(id);
  }

  async get(id: string): Promise<EventView> {
    const event = await this.#events.get(id);
    return { ...event, data: await this.#require(event.type, event.data, event.payload_version) };
  }

  async list(input?: PageInput): Promise<{ events: EventView[]; next: string | null }> {
    const page = await this.#events.list({ ...input, group: this.#group });
    const events = await Promise.all(page.events.map((event) => this.#read(event)));
    return { ...page, events: events.filter((event) => event !== undefined) };
  }

  async *follow(input?: FeedInput, options?: Stoppable): AsyncIterable<StreamItem> {
    for await (const item of this.#events.follow({ ...input, group: this.#group }, options)) {
      if (item.kind !== "event" && item.kind !== "edit") yield item;
      else if (this.#types.has(item.data.type)) {
        const { id, group } = item.data;
        const data = await this.#read(item.data);
        if (data) yield { ...item, data };
        else if (item.kind === "edit") yield { kind: "delete", data: { id, group }, cursor: item.cursor };
      }
    }
  }

  async state<State>(reducer: AnyReducer<State>): Promise<State> {
    for await (const state of this.watch(reducer)) return state;
    throw new ApiError("closed", "Sealsync was closed before all events were read.");
  }

  watch<State>({ initial, handlers }: AnyReducer<State>, { signal }: Stoppable = {}): AsyncIterable<State> {
    const byType = new Map<string, Handler<State>>(Object.entries(handlers));
    const [type] = byType.size === 1 ? byType.keys() : [];
    const follow = (ending: AbortSignal) => this.follow({ type }, { signal: ending });
    return watch(new Reduction(initial, byType, this.#onSkip), follow, signal);
  }

  /** Checks the data as readers will get it, so a writer never stores what they would skip. */
  async #payload(type: string, given: unknown): Promise<{ data: unknown; payload_version: number }> {
    const version = this.#versions(type).latest;
    const text = jsonOf(given);
    await this.#require(type, JSON.parse(text), version);
    return { data: JSON.parse(text), payload_version: version };
  }

  async #require(type: string, data: unknown, version: number): Promise<unknown> {
    const reading = await this.#versions(type).read(data, version);
    if ("data" in reading) return reading.data;
    throw new ApiError("invalid_event", `This is not a valid ${type}. ${reading.message}`);
  }

  async #read(event: EventView): Promise<EventView | undefined> {
    const { id, type, data, payload_version: version } = event;
    const reading = await this.#types.get(type)?.read(data, version);
    if (reading && "data" in reading) return { ...event, ...reading };
    if (reading) this.#onSkip({ id, type, ...reading });
    return undefined;
  }

  #versions(type: string): Versions {
    const versions = this.#types.get(type);
    if (!versions) throw undeclared(type);
    return versions;
  }
}

function jsonOf(data: unknown): string {
  let cause: unknown;
  try {
    const text: string | undefined = JSON.stringify(data);
    if (text !== undefined) return text;
  } catch (error) {
    cause = error;
  }
  throw new ApiError("invalid_event", "An event's data must be JSON.", { cause });
}
