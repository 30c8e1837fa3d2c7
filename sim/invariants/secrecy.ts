import { utf8 } from "../../src/crypto/bytes.ts";
import type { Invariant } from "./define.ts";
import { cellsOf, Secrets } from "./secrets.ts";

/** No frame, stored row or log line holds a text, a name, a tag, a link, or any key that was ever encrypted with. */
export const secrecy: Invariant = ({ world, ledger, violated }) => {
  const secrets = new Secrets(ledger);

  const search = (bytes: Uint8Array, place: () => string) => {
    const found = secrets.findIn(bytes);
    if (found) violated(`${place()} holds ${found} in the clear`);
  };

  world.events.on("encrypt", (_, key) => secrets.add(key, "a key"));
  world.events.on("frame", ({ from, to, bytes }) => search(bytes, () => `A frame from ${from} to ${to}`));
  world.events.on("log", (device, _, ...line) => search(utf8(JSON.stringify(line)), () => `The log of ${device}`));

  return {
    atRest() {
      for (const { name, rootSecret, disk } of world.devices) {
        secrets.add(rootSecret, "a root secret");
        for (const [table, cell] of cellsOf(disk)) search(cell, () => `The table ${table} of ${name}`);
      }
    },
  };
};
