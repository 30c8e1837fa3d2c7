/** A thread that checks signatures for as many milliseconds as it is told, and answers with its checks a second. */
import { randomBytes } from "node:crypto";
import { parentPort } from "node:worker_threads";
import sodium from "sodium-native";

/** A message of 200 bytes, with the fields that an event adds. */
const SIGNED_BYTES = 400;
const SAMPLES = 256;

const publicKey = Buffer.alloc(sodium.crypto_sign_PUBLICKEYBYTES);
const secretKey = Buffer.alloc(sodium.crypto_sign_SECRETKEYBYTES);
sodium.crypto_sign_keypair(publicKey, secretKey);

const samples = Array.from({ length: SAMPLES }, () => {
  const [signed, signature] = [randomBytes(SIGNED_BYTES), Buffer.alloc(sodium.crypto_sign_BYTES)];
  sodium.crypto_sign_detached(signature, signed, secretKey);
  return { signed, signature };
});

parentPort.on("message", (durationMs) => {
  const startedAt = performance.now();
  let checks = 0;
  for (; performance.now() - startedAt < durationMs; checks += SAMPLES) {
    for (const { signed, signature } of samples) {
      if (!sodium.crypto_sign_verify_detached(signature, signed, publicKey)) throw new Error("A good signature failed");
    }
  }
  parentPort.postMessage((checks * 1000) / (performance.now() - startedAt));
});
parentPort.postMessage("ready");
