/** The static types that follow from an app's declarations. */
import type { Coverage } from "../peer/api.ts";
import type { FeedInput, PageInput, WriteInput, WriteOptions } from "../peer/inputs.ts";
import type { EventView } from "../peer/views.ts";
import type { Stoppable, StreamItem } from "./api.ts";
import type { Schema, Versions } from "./versions.ts";

/** A schema, or several versions of one, for each of an app's event types. */
export type Declarations = Record<string, Schema | Pick<Versions, "latest">>;

type TypeOf<Types> = keyof Types & string;

type Shapes<Declared> =
  Declared extends Versions<infer Input, infer Output>
    ? { input: Input; output: Output }
    : Declared extends Schema<infer Input, infer Output>
      ? { input: Input; output: Output }
      : never;

/** An event whose data has been checked and brought up to date. Its `type` tells which data that is. */
export type AppEvent<Types, Type extends TypeOf<Types> = TypeOf<Types>> = {
  [Each in Type]: Omit<EventView, "type" | "data"> & { type: Each; data: Shapes<Types[Each]>["output"] };
}[Type];

/** The author's name is left out, since devices may differ on it for a while. */
export type FoldedEvent<Event> = Omit<Event, "author"> & { author: Pick<EventView["author"], "user" | "peer"> };

export type AppItem<Types, Type extends TypeOf<Types> = TypeOf<Types>> =
  | { kind: "event" | "edit"; data: AppEvent<Types, Type>; cursor: string }
  | Exclude<StreamItem, { kind: "event" | "edit" }>;

/** Each changes the state in place, at once, by nothing but the event. What it returns is ignored. */
export type Handlers<Types, State> = {
  [Type in TypeOf<Types>]?: (state: State, event: FoldedEvent<AppEvent<Types, Type>>) => void;
};

export interface Reducer<Types, State> {
  readonly initial: State;
  readonly handlers: Handlers<Types, State>;
}

/** An event that was left out, as it is on every device that runs the same app. */
export interface Skip {
  id: string;
  type: string;
  reason: "invalid" | "newer_version" | "handler_threw";
  /** May quote the event's data. */
  message: string;
}

export interface StoreOptions {
  /** The default is `main`. */
  group?: string;
  /** The default is a warning on the console, which quotes no data. */
  onSkip?(skip: Skip): void;
}

export type EventOptions = WriteOptions &
  Omit<WriteInput["events"][number], "type" | "data" | "group" | "payload_version">;

type Narrowed<Input, Type> = Omit<Input, "group" | "type"> & { type?: Type };

/** An app's events in one group. Reads pass over types that the app has not declared. */
export interface AppStore<Types> {
  /** Returns the event's id once it is on disk. Throws `invalid_event` if the data does not fit. */
  write<Type extends TypeOf<Types>>(
    type: Type,
    data: Shapes<Types[Type]>["input"],
    options?: EventOptions,
  ): Promise<string>;
  /** Replaces all the data of an event of this type, whatever version it had. */
  edit<Type extends TypeOf<Types>>(id: string, type: Type, data: Shapes<Types[Type]>["input"]): Promise<void>;
  delete(id: string): Promise<void>;
  /** Throws `invalid_event` where a list would skip the event. */
  get(id: string): Promise<AppEvent<Types>>;
  /** A page may be short, or empty, and still have a `next`. */
  list<Type extends TypeOf<Types> = TypeOf<Types>>(
    input?: Narrowed<PageInput, Type>,
  ): Promise<{ events: AppEvent<Types, Type>[]; next: string | null } & Coverage>;
  /** An edit that makes an event unfit comes as its `delete`. */
  follow<Type extends TypeOf<Types> = TypeOf<Types>>(
    input?: Narrowed<FeedInput, Type>,
    options?: Stoppable,
  ): AsyncIterable<AppItem<Types, Type>>;
  /** The fold of what this device holds now. It reads every event, so use `watch` to keep up. */
  state<State>(reducer: Reducer<Types, State>): Promise<State>;
  /** The state now, and again after changes. A slow reader gets just the latest. Each is the reader's to keep. */
  watch<State>(reducer: Reducer<Types, State>, options?: Stoppable): AsyncIterable<State>;
}
