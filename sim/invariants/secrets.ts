/** The search for what the steps wrote, in bytes that should not hold it. */
import { encode } from "cborg";
import { concat, utf8 } from "../../src/crypto/bytes.ts";
import { type Ledger, MARKER_TAG } from "../ledger.ts";
import { SIM_SECRET_BYTES_MIN } from "../limits.ts";
import { quoted } from "../scenario/words.ts";
import type { Disk } from "../world/disk.ts";
import { Needles } from "./needles.ts";

/** Every text, name, tag and link in the ledger, and whatever else is added. */
export class Secrets extends Needles {
  readonly #ledger: Ledger;
  #noted = 0;

  constructor(ledger: Ledger) {
    super();
    this.#ledger = ledger;
    this.add(utf8(MARKER_TAG), "a message's tag");
  }

  /**
   * A value would show as a field in JSON or CBOR, or bare. A bare lower-case word is left out, since it may also be one
   * of the protocol's own, such as an event type, or part of a simulated address.
   */
  addField(field: string, value: string): void {
    const label = field === "link" ? "a link" : `the ${field} ${quoted(value)}`;
    const forms = [utf8(`"${field}":${JSON.stringify(value)}`), concat(encode(field), encode(value))];
    if (!/^[a-z0-9_-]*$/.test(value)) forms.push(utf8(value));
    for (const form of forms) if (form.length >= SIM_SECRET_BYTES_MIN) this.add(form, label);
  }

  override findIn(bytes: Uint8Array): string | undefined {
    for (const { field, value } of this.#ledger.secrets.slice(this.#noted)) this.addField(field, value);
    this.#noted = this.#ledger.secrets.length;
    return super.findIn(bytes);
  }
}

export function* cellsOf({ sql }: Disk): Iterable<[table: string, cell: Uint8Array]> {
  for (const { name } of sql.all<{ name: string }>("SELECT name FROM sqlite_schema WHERE type = 'table'")) {
    for (const row of sql.all<object>(`SELECT * FROM "${name}"`)) {
      for (const cell of Object.values(row)) {
        if (typeof cell === "string") yield [name, utf8(cell)];
        else if (cell instanceof Uint8Array) yield [name, cell];
      }
    }
  }
}
