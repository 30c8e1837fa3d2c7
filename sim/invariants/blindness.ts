import { asBuffer, sameBytes } from "../../src/crypto/bytes.ts";
import { KEY_BYTES } from "../../src/crypto/crypto.ts";
import { decodeCbor } from "../../src/wire/cbor.ts";
import { quoted } from "../scenario/words.ts";
import { isLocalSecret } from "../thief/archive.ts";
import type { Device } from "../world/device.ts";
import type { Invariant, Watch } from "./define.ts";
import { cellsOf, Secrets } from "./secrets.ts";

/**
 * A mailbox is never told, and never stores, a name, a type, a text or any secret of a member, and what it does have opens
 * no record. Unlike `secrecy`, this looks inside the frames that a mailbox can open, and under its root secret.
 */
export const blindness: Invariant = (watch) => {
  const { world, ledger, violated } = watch;
  const secrets = new Secrets(ledger);
  secrets.addField("type", "message");
  let latest: { plaintext: Uint8Array; ciphertext: Uint8Array } | undefined;

  const search = (bytes: Uint8Array, claim: string) => {
    const found = secrets.findIn(bytes);
    if (found) violated(`${claim} ${found}`);
  };

  world.events.on("encrypt", (device, _key, nonce, plaintext, associated, ciphertext) => {
    latest = { plaintext, ciphertext };
    if (!isLocalSecret(nonce, associated)) return;
    if (world.device(device).isMailbox) search(plaintext, `The mailbox ${device} keeps`);
    else for (const [secret, type] of keysIn(plaintext)) secrets.add(secret, `a ${type} of ${device}`);
  });
  // A frame is sent right after it is encrypted.
  world.events.on("frame", ({ from, to, bytes }) => {
    if (!latest || !world.device(to).isMailbox) return;
    const { plaintext, ciphertext } = latest;
    if (sameBytes(bytes.subarray(-ciphertext.length), ciphertext)) search(plaintext, `${from} tells the mailbox ${to}`);
  });

  return {
    atRest() {
      for (const mailbox of world.mailboxes) {
        // The whole file, so that what was deleted from it counts too.
        search(mailbox.disk.copy(), `The database of the mailbox ${mailbox.name} holds`);
        const objection = wordOn(mailbox, watch) ?? openedBy(mailbox, watch);
        if (objection) violated(objection);
      }
    },
  };
};

/** The key in a local secret, with that secret's type. */
function keysIn(plaintext: Uint8Array): [Uint8Array, string][] {
  const { type, secret, seed, key } = (decodeCbor(plaintext) ?? {}) as Record<string, unknown>;
  return [secret, seed, key].flatMap((each) =>
    each instanceof Uint8Array && each.length === KEY_BYTES ? [[each, String(type)]] : [],
  );
}

/** Short names and types are too common to be searched for as bytes, but a whole cell that is one is no accident. */
function wordOn({ name, disk }: Device, { world, ledger }: Watch): string | undefined {
  const types = world.devices.flatMap((each) => each.disk.sql.all<{ type: string }>("SELECT type FROM contexts"));
  const words = new Set([...types.map(({ type }) => type), ...ledger.secrets.map(({ value }) => value)]);
  for (const [table, cell] of cellsOf(disk)) {
    const text = asBuffer(cell).toString();
    if (words.has(text)) return `The table ${table} of the mailbox ${name} holds ${quoted(text)}`;
  }
  return undefined;
}

function openedBy(mailbox: Device, { thief }: Watch): string | undefined {
  const [opened] = thief.seize(mailbox);
  return opened && `The keys of the mailbox ${mailbox.name} open a ${opened.body.type} event`;
}
