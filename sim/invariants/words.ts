/** How a violation names an event. */
import type { Ledger } from "../ledger.ts";
import { quoted } from "../scenario/words.ts";
import type { Opened } from "../thief/locksmith.ts";
import type { Deed } from "./chronicle.ts";

export const describeOpened = ({ record, body }: Opened): string =>
  record.lane === "content" ? quoted(Buffer.from(body.payload).toString()) : `a ${body.type} event`;

export function describeDeed(ledger: Ledger, { id, type, device }: Deed): string {
  const target = ledger.deletes.get(id) ?? ledger.editTargets.get(id);
  const text = ledger.textOf(target ?? id);
  if (text === undefined) return `the ${type} ${id.slice(0, 8)} by ${device}`;
  return target ? `the ${type} of ${quoted(text)} by ${device}` : quoted(text);
}
