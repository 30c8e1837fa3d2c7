/**
 * Spares simulated devices the public-key work that one of them has done already.
 *
 * Every device checks the same signatures, and a story that is run again, as in shrinking, makes the same keys and seals.
 * So each answer of the library is kept under a hash of the very bytes that were asked about. Two answers are known
 * before they are asked for, since they are what the schemes guarantee: a signature that the library made is good under
 * the public half of its key, and an encapsulation to a public key gives its secret to the secret half. Any other bytes,
 * such as a forgery or the wrong key, go to the library. Invariant: a run is the same, frame for frame, without this.
 */
import { createHash } from "node:crypto";
import type { Crypto, KeyPair, PostQuantum } from "../../src/crypto/crypto.ts";
import { SIM_REMEMBERED_ANSWERS_MAX } from "../limits.ts";

/** The latest answers to one kind of question. Each is copied in and out, so no caller can change another's. */
class Answers<Answer> {
  #recent = new Map<string, Answer>();
  #older = new Map<string, Answer>();

  find(question: Uint8Array[]): Answer | undefined {
    const digest = digestOf(question);
    return structuredClone(this.#recent.get(digest) ?? this.#older.get(digest));
  }

  keep(question: Uint8Array[], answer: Answer): void {
    this.#keep(digestOf(question), structuredClone(answer));
  }

  /** `work`, asked only what is not known. */
  before<Question extends Uint8Array[]>(work: (...question: Question) => Answer): (...question: Question) => Answer {
    return (...question) => {
      const digest = digestOf(question);
      const answer = this.#recent.get(digest) ?? this.#older.get(digest) ?? work(...question);
      this.#keep(digest, answer);
      return typeof answer === "object" ? structuredClone(answer) : answer;
    };
  }

  #keep(digest: string, answer: Answer): void {
    if (2 * this.#recent.size >= SIM_REMEMBERED_ANSWERS_MAX) [this.#older, this.#recent] = [this.#recent, new Map()];
    this.#recent.set(digest, answer);
  }
}

function digestOf(question: Uint8Array[]): string {
  const hash = createHash("sha256").update(`${question.map(({ length }) => length)};`);
  for (const part of question) hash.update(part);
  return hash.digest("base64");
}

function rememberingPostQuantum(library: PostQuantum): PostQuantum {
  const [secretHalves, publicHalves] = [new Answers<Uint8Array>(), new Answers<Uint8Array>()];
  const [sharedSecrets, verdicts] = [new Answers<Uint8Array | undefined>(), new Answers<boolean>()];
  const xWingKeys = new Answers<KeyPair>().before(library.xWingKeys);
  const mlDsaKeys = new Answers<KeyPair>().before(library.mlDsaKeys);
  const encapsulate = new Answers<ReturnType<PostQuantum["encapsulate"]>>().before(library.encapsulate);
  const sign = new Answers<Uint8Array>().before(library.sign);
  return {
    xWingKeys(seed) {
      const keys = xWingKeys(seed);
      secretHalves.keep([keys.publicKey], keys.secretKey);
      return keys;
    },
    encapsulate(publicKey, randomness) {
      const [agreed, secretKey] = [encapsulate(publicKey, randomness), secretHalves.find([publicKey])];
      if (agreed && secretKey) sharedSecrets.keep([secretKey, agreed.cipherText], agreed.sharedSecret);
      return agreed;
    },
    decapsulate: sharedSecrets.before(library.decapsulate),
    mlDsaKeys(seed) {
      const keys = mlDsaKeys(seed);
      publicHalves.keep([keys.secretKey], keys.publicKey);
      return keys;
    },
    sign(secretKey, message) {
      const [signature, publicKey] = [sign(secretKey, message), publicHalves.find([secretKey])];
      if (publicKey) verdicts.keep([publicKey, message, signature], true);
      return signature;
    },
    verify: verdicts.before(library.verify),
  };
}

/** All worlds of a process share what one library has answered. */
const byLibrary = new WeakMap<PostQuantum, PostQuantum>();

export function remembering(crypto: Crypto): Crypto {
  const postQuantum = byLibrary.get(crypto.postQuantum) ?? rememberingPostQuantum(crypto.postQuantum);
  byLibrary.set(crypto.postQuantum, postQuantum).set(postQuantum, postQuantum);
  return { ...crypto, postQuantum, verify: new Answers<boolean>().before(crypto.verify) };
}
