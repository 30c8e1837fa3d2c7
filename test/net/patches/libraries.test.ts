/**
 * Each patch depends on how some files of a library work inside, which no version number promises. When one of these
 * fails, read what has changed in that file, mend or remove the patch, run test/net and test/limits.test.ts, which show
 * what the patches do, and then note the new hash.
 */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const WRITTEN_AGAINST = {
  "with-resolvers.ts": {
    "@libp2p/utils/dist/src/abstract-message-stream.js": "c4b5c76bc949",
  },
  "websockets.ts": {
    "@libp2p/websockets/dist/src/index.js": "b1f324beeb44",
    "@libp2p/websockets/dist/src/listener.js": "041636c5a165",
    "@libp2p/websockets/dist/src/websocket-to-conn.js": "aa466f2f6c83",
    "ws/lib/websocket-server.js": "831d11e8b717",
  },
  "forwarded-for.ts": {
    "@libp2p/websockets/dist/src/listener.js": "041636c5a165",
  },
  "yamux.ts": {
    "@chainsafe/libp2p-yamux/dist/src/muxer.js": "e39a79f5c296",
    "@chainsafe/libp2p-yamux/dist/src/decode.js": "47c812c7a605",
    "@libp2p/utils/dist/src/abstract-message-stream.js": "c4b5c76bc949",
  },
  "circuit-relay.ts": {
    "@libp2p/circuit-relay-v2/dist/src/server/index.js": "0e0e7122c869",
    "@libp2p/circuit-relay-v2/dist/src/server/reservation-store.js": "f45b03c61ec4",
    "@libp2p/circuit-relay-v2/dist/src/transport/index.js": "c17f6a7b158c",
    "@libp2p/circuit-relay-v2/dist/src/transport/reservation-store.js": "6b46b772cf72",
    "@libp2p/circuit-relay-v2/dist/src/utils.js": "257e844bbd2e",
    "@libp2p/utils/dist/src/stream-utils.js": "86b681780e7e",
    "libp2p/dist/src/components.js": "376508e1d869",
    "libp2p/dist/src/transport-manager.js": "255aaa6b460c",
  },
};

const hashOf = (path) =>
  createHash("sha256")
    .update(readFileSync(`node_modules/${path}`))
    .digest("hex")
    .slice(0, 12);

test.each(Object.entries(WRITTEN_AGAINST))("the files that %s depends on have not changed", (_, hashes) => {
  expect(Object.fromEntries(Object.keys(hashes).map((path) => [path, hashOf(path)]))).toEqual(hashes);
});

test("every patch is listed", () => {
  expect(readdirSync("src/net/patches").sort()).toEqual(Object.keys(WRITTEN_AGAINST).sort());
});
