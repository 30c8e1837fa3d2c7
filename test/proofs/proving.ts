import { onTestFinished, vi } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { flawIn } from "../../src/proofs/check.ts";
import { parseProof } from "../../src/proofs/format.ts";
import { Switchboard } from "../../src/sync/switchboard.ts";

const crypto = loadCrypto();

/** Why a proof is false once it has been through a file, or nothing. */
export const flawOf = (proof) => flawIn(crypto, parseProof(JSON.stringify(proof), "proof.json"));

export const idOf = (person) => person.status().me.peer;

export const headOf = (person) => person.peer.proofs.heads().own;

/** The head of `other` that `person` has last checked. */
export const heldBy = (person, other) =>
  person.peer.proofs.heads().others.find(({ peer }) => peer === idOf(other))?.head;

export const faultsOf = (person) => person.status().log_faults.map(({ name, kind }) => `${name} ${kind}`);

/** Has `alter` replace each message of one type that `person` sends. If it returns nothing, that is not sent. */
export function altering(person, type, alter) {
  const { send } = Switchboard.prototype;
  const spy = vi.spyOn(Switchboard.prototype, "send").mockImplementation(function (host, wrapping, message) {
    const isOurs = message.type === type && wrapping.network === person.peer.id && this.transport.id === hostOf(person);
    const sent = isOurs ? alter(message) : message;
    if (sent) send.call(this, host, wrapping, sent);
  });
  onTestFinished(() => spy.mockRestore());
  return () => spy.mockRestore();
}

const hostOf = ({ replica }) => replica.projection.addresses.get(replica.me.peer).host;

/** The proof once for each of its values, with that one changed, and the way to the value. */
export function* tampered(value, at = []) {
  if (typeof value === "object" && value !== null) {
    for (const [key, inner] of Object.entries(value)) {
      if (at.length === 0 && ["format", "version", "kind"].includes(key)) continue;
      for (const [where, changed] of tampered(inner, [...at, key])) {
        yield [where, Array.isArray(value) ? value.with(Number(key), changed) : { ...value, [key]: changed }];
      }
    }
  } else if (typeof value === "string") {
    const other = { state: "trait", trait: "state", slot: undefined };
    const changed = at.at(-1) === "about" ? other[value] : value.slice(0, -1) + (value.endsWith("0") ? "1" : "0");
    if (changed) yield [at.join("."), changed];
  } else if (value === null) yield [at.join("."), "0".repeat(64)];
  else yield [at.join("."), typeof value === "number" ? value + 1 : !value];
}

/** The values of a proof that can be changed without making it false. */
export const loosePartsOf = (proof) => [...tampered(proof)].flatMap(([where, each]) => (flawOf(each) ? [] : where));
