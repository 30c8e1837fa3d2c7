/** Signatures: Ed25519 alone for content, and with ML-DSA-65 for whatever must outlast a quantum computer. */
import { concat, utf8 } from "./bytes.ts";
import { type Crypto, ED25519_KEY_BYTES, ED25519_SIGNATURE_BYTES, type Ed25519Keys } from "./crypto.ts";
import { derive, hash, labelled } from "./derive.ts";
import type { Label } from "./labels.ts";
import { postQuantum } from "./post-quantum.ts";
import { plainVerifier, type Verifier } from "./verifier.ts";

export type Scheme = "ed25519" | "hybrid";

const ML_DSA_KEY_BYTES = 1952;
const ML_DSA_SIGNATURE_BYTES = 3309;

export const SIGNING_KEY_BYTES = ED25519_KEY_BYTES + ML_DSA_KEY_BYTES;

export const SIGNATURE_BYTES: Record<Scheme, number> = {
  ed25519: ED25519_SIGNATURE_BYTES,
  hybrid: ED25519_SIGNATURE_BYTES + ML_DSA_SIGNATURE_BYTES,
};

/** Stands in a message's own field for the hybrid signature, while that is made or checked. */
export const BLANK_SIGNATURE = new Uint8Array(SIGNATURE_BYTES.hybrid);

const SCHEME_NAMES: Record<Scheme, Uint8Array> = { ed25519: utf8("ed25519"), hybrid: utf8("hybrid") };

export interface Signer {
  /** The `signerId` of the public key. */
  readonly id: Uint8Array;
  /** The Ed25519 key, then the ML-DSA-65 key. */
  readonly publicKey: Uint8Array;
  readonly ed25519: Ed25519Keys;
  readonly mlDsaSecretKey: Uint8Array;
}

/** Expands a 32-byte seed. That costs more than a signature, so keep the result. */
export function signerFromSeed(crypto: Crypto, seed: Uint8Array): Signer {
  const ed25519 = crypto.keysFromSeed(derive(crypto, seed, "ed25519-seed"));
  const mlDsa = crypto.postQuantum.mlDsaKeys(derive(crypto, seed, "ml-dsa-seed"));
  const publicKey = concat(ed25519.publicKey, mlDsa.publicKey);
  return { id: signerId(crypto, publicKey), publicKey, ed25519, mlDsaSecretKey: mlDsa.secretKey };
}

export function signerId(crypto: Crypto, publicKey: Uint8Array): Uint8Array {
  return hash(crypto, "signer-id", publicKey);
}

/** Deterministic: the same arguments give the same signature. */
export function sign(crypto: Crypto, signer: Signer, scheme: Scheme, label: Label, message: Uint8Array): Uint8Array {
  const signed = statement(signer.id, scheme, label, message);
  const classical = crypto.sign(signer.ed25519, signed);
  if (scheme === "ed25519") return classical;
  return concat(classical, crypto.postQuantum.sign(signer.mlDsaSecretKey, signed));
}

/** A hybrid signature needs both of its halves. Never throws, whatever the key and signature. */
export function verify(
  crypto: Crypto,
  publicKey: Uint8Array,
  scheme: Scheme,
  label: Label,
  message: Uint8Array,
  signature: Uint8Array,
): boolean {
  const signer = { id: signerId(crypto, publicKey), publicKey };
  return startVerifying(plainVerifier(crypto), signer, scheme, label, message, signature)();
}

/** The same in two steps, for a caller that knows the key's id and has other work meanwhile. */
export function startVerifying(
  verifier: Verifier,
  { id, publicKey }: Pick<Signer, "id" | "publicKey">,
  scheme: Scheme,
  label: Label,
  message: Uint8Array,
  signature: Uint8Array,
): () => boolean {
  if (publicKey.length !== SIGNING_KEY_BYTES || signature.length !== SIGNATURE_BYTES[scheme]) return () => false;
  const signed = statement(id, scheme, label, message);
  const classicalKey = publicKey.subarray(0, ED25519_KEY_BYTES);
  if (scheme === "ed25519") return verifier.start(classicalKey, signed, signature);
  const isClassicalGood = verifier.start(classicalKey, signed, signature.subarray(0, ED25519_SIGNATURE_BYTES));
  return () =>
    isClassicalGood() &&
    (verifier.postQuantum ?? postQuantum).verify(
      publicKey.subarray(ED25519_KEY_BYTES),
      signed,
      signature.subarray(ED25519_SIGNATURE_BYTES),
    );
}

/**
 * Names the scheme, so that half of a hybrid signature is no plain one. Names the signer, so that nobody can claim a
 * signature by pairing its Ed25519 key with an ML-DSA key of their own.
 */
function statement(signer: Uint8Array, scheme: Scheme, label: Label, message: Uint8Array): Uint8Array {
  return labelled(label, [SCHEME_NAMES[scheme], signer, message]);
}
