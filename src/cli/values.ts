/** Parsers of flags' values. */
import { InvalidArgumentError } from "commander";
import type { Endpoint } from "../daemon/listening.ts";
import { UNITS } from "./format.ts";

/** Returns milliseconds. */
export function duration(text: string): number {
  const [, amount, suffix] = /^(\d+(?:\.\d+)?)([a-z]+)$/.exec(text) ?? [];
  const ms = Math.round(Number(amount) * (UNITS.find((unit) => unit.suffix === suffix)?.ms ?? Number.NaN));
  if (!Number.isSafeInteger(ms)) throw new InvalidArgumentError("Give a duration such as 250ms, 30s, 5m, 2h or 7d.");
  return ms;
}

export const durationOrNever = (text: string): number | "never" => (text === "never" ? text : duration(text));

/** Returns bytes. `MB` is a million of them, and `MiB` 1,024 times 1,024. */
export function size(text: string): number {
  const [, amount, prefix = "", binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i)?)?b?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** ["", "k", "m", "g", "t"].indexOf(prefix));
  if (!Number.isSafeInteger(bytes) || bytes < 1) throw new InvalidArgumentError("Give a size such as 500MB or 2GiB.");
  return bytes;
}

export const sizeOrAll = (text: string): number =>
  text === "all" ? Number.MAX_SAFE_INTEGER : text === "none" || text === "0" ? 0 : size(text);

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError("Give a whole number, 1 or more.");
  return Number(text);
}

export function endpoint(text: string): Endpoint {
  const [, ip6, other, port] = /^(?:\[([^\]]+)\]|([^:]+)):(\d{1,5})$/.exec(text) ?? [];
  const host = ip6 ?? other;
  if (!host || Number(port) > 0xffff) throw new InvalidArgumentError("Give a host and port, such as 127.0.0.1:7420.");
  return { host: host === "localhost" ? "127.0.0.1" : host, port: Number(port) };
}

/** An unset shell variable must not come to mean the current folder, or every network. */
export function nonEmpty(text: string): string {
  if (text === "") throw new InvalidArgumentError("It must not be empty.");
  return text;
}

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];
