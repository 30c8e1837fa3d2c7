/** What describes a route, and the types that hold each description to its route. */
import type { z } from "zod";
import type { Route } from "../route.ts";
import type { AnyRoute } from "../server.ts";

export interface Operation<Reply = z.ZodType | MediaType> {
  /** What a generated client calls it. */
  name: string;
  summary: string;
  reply: Reply;
  /** Request headers, with what each does. */
  headers?: Record<string, string>;
  /** Statuses other than 200 that come with the same reply, with when each does. */
  statuses?: Record<number, string>;
}

/** For a reply that is not JSON. */
type MediaType = `${string}/${string}`;

export function operation<const Reply extends Operation["reply"]>(
  name: string,
  summary: string,
  reply: Reply,
  more: Pick<Operation, "headers" | "statuses"> = {},
): Operation<Reply> {
  return { name, summary, reply, ...more };
}

/** Fails to compile if a route is left out, or if a reply's schema differs in any field from what its route returns. */
export const describing = <Table>(table: Table & Checked<Table>): Record<string, Operation> =>
  table as Record<string, Operation>;

type Keyed<Each> =
  Each extends Route<infer Method, infer Path, infer Reply>
    ? { key: `${Method} ${Shortened<Path>}`; reply: Awaited<Reply> }
    : never;

type Shortened<Path> = Path extends `/v1/networks/:network${infer Rest}` ? `N${Rest}` : Path;

type Replies = { [Each in Keyed<AnyRoute> as Each["key"]]: Each["reply"] };

type Checked<Table> = { [Key in Exclude<keyof Table, keyof Replies>]: "No route has this method and path" } & {
  [Key in keyof Replies]: Table extends Record<Key, Operation<infer Reply>>
    ? Fits<Reply, Replies[Key]> extends true
      ? unknown
      : { "The schema must describe exactly": Replies[Key] }
    : Operation;
};

type Fits<Reply, Returned> = Reply extends z.ZodType
  ? Alike<[z.output<Reply>, Filled<z.output<Reply>>], [OrEmpty<Returned>, Filled<OrEmpty<Returned>>]>
  : true;

// biome-ignore lint/suspicious/noConfusingVoidType: it is what a handler returns
type OrEmpty<Returned> = [Returned] extends [void] ? Record<string, never> : Returned;

type Alike<A, B> = [A, B] extends [B, A] ? true : false;

/** Types that differ only by an optional field would pass for alike. */
type Filled<Value> = Value extends object ? { [Key in keyof Value]-?: Filled<Value[Key]> } : Value;
