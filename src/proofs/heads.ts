/** Signs and checks the head of a log, and the root of a group's state. */
import { fromHex, toHex } from "../crypto/bytes.ts";
import type { Crypto } from "../crypto/crypto.ts";
import { hash } from "../crypto/derive.ts";
import { type Signer, sign, verify } from "../crypto/signing.ts";
import { encodeCbor } from "../wire/cbor.ts";
import type { LogHead } from "../wire/proofs.ts";
import type { StateHead } from "./format.ts";
import type { Tree } from "./merkle.ts";

const HEAD_VERSION = 1;

type Unsigned = Omit<LogHead, "signature"> | Omit<StateHead, "signature">;

function statementOf(network: string, head: Unsigned) {
  const start = [HEAD_VERSION, fromHex(network), fromHex(head.root), head.signed_at];
  if ("group" in head) return ["state-head", encodeCbor([...start, fromHex(head.group)])] as const;
  const rest = [fromHex(head.log), head.size, head.follows === null ? null : fromHex(head.follows)];
  return ["log-head", encodeCbor([...start, ...rest])] as const;
}

export function signHead<Head extends Unsigned>(crypto: Crypto, signer: Signer, network: string, head: Head) {
  const [label, statement] = statementOf(network, head);
  return { ...head, signature: toHex(sign(crypto, signer, "ed25519", label, statement)) };
}

export function isSigned(crypto: Crypto, publicKey: Uint8Array, network: string, head: LogHead | StateHead): boolean {
  const [label, statement] = statementOf(network, head);
  return verify(crypto, publicKey, "ed25519", label, statement, fromHex(head.signature));
}

/** What a later head `follows`. Nobody can know it before this head is signed, so it cannot be had signed in advance. */
export const linkTo = (crypto: Crypto, { signature }: LogHead): string =>
  toHex(hash(crypto, "head-link", fromHex(signature)));

export const treeOf = ({ size, root }: Pick<LogHead, "size" | "root">): Tree => ({ size, root: fromHex(root) });
