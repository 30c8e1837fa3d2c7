import { encode } from "cborg";
import { concat, utf8 } from "../../src/crypto/bytes.ts";
import { MARKER_TAG } from "../ledger.ts";
import { SIM_SECRET_BYTES_MIN } from "../limits.ts";
import { quoted } from "../scenario/words.ts";
import type { Disk } from "../world/disk.ts";
import type { Invariant } from "./define.ts";
import { Needles } from "./needles.ts";

/** No frame, stored row or log line holds a text, a name, a tag, a link, or any key that was ever encrypted with. */
export const secrecy: Invariant = ({ world, ledger, violated }) => {
  const needles = new Needles();
  needles.add(utf8(MARKER_TAG), "a message's tag");
  let noted = 0;

  const search = (bytes: Uint8Array, place: () => string) => {
    for (const { field, value } of ledger.secrets.slice(noted)) {
      const label = field === "link" ? "a link" : `the ${field} ${quoted(value)}`;
      for (const form of formsOf(field, value)) needles.add(form, label);
    }
    noted = ledger.secrets.length;
    const found = needles.findIn(bytes);
    if (found) violated(`${place()} holds ${found} in the clear`);
  };

  world.events.on("encrypt", (_, key) => needles.add(key, "a key"));
  world.events.on("frame", ({ from, to, bytes }) => search(bytes, () => `A frame from ${from} to ${to}`));
  world.events.on("log", (device, _, ...line) => search(utf8(JSON.stringify(line)), () => `The log of ${device}`));

  return {
    atRest() {
      for (const { name, rootSecret, disk } of world.devices) {
        needles.add(rootSecret, "a root secret");
        for (const [table, cell] of cellsOf(disk)) search(cell, () => `The table ${table} of ${name}`);
      }
    },
  };
};

/**
 * The bytes by which a secret would show: as a field in JSON or CBOR, and bare. A bare lower-case word is left out,
 * since it may also be one of the protocol's own, such as an event type, or part of a simulated address.
 */
function formsOf(field: string, value: string): Uint8Array[] {
  const forms = [utf8(`"${field}":${JSON.stringify(value)}`), concat(encode(field), encode(value))];
  if (!/^[a-z0-9_-]*$/.test(value)) forms.push(utf8(value));
  return forms.filter(({ length }) => length >= SIM_SECRET_BYTES_MIN);
}

function* cellsOf({ sql }: Disk): Iterable<[table: string, cell: Uint8Array]> {
  for (const { name } of sql.all<{ name: string }>("SELECT name FROM sqlite_schema WHERE type = 'table'")) {
    for (const row of sql.all<object>(`SELECT * FROM "${name}"`)) {
      for (const cell of Object.values(row)) {
        if (typeof cell === "string") yield [name, utf8(cell)];
        else if (cell instanceof Uint8Array) yield [name, cell];
      }
    }
  }
}
