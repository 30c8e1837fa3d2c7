/** A thread that checks signatures until it is ended. */
import { workerData } from "node:worker_threads";
import { loadCrypto } from "../../crypto/backend.ts";
import type { Crypto } from "../../crypto/crypto.ts";
import { Ring } from "./ring.ts";

export interface WorkerData {
  memory: SharedArrayBuffer;
  crypto: Crypto["name"];
}

const { memory, crypto: name } = workerData as WorkerData;
const [ring, crypto] = [new Ring(memory), loadCrypto(name)];
for (;;) if (!ring.work(crypto)) ring.sleep();
