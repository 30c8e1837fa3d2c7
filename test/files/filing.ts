/** Files on simulated devices. */
import { seededRandom } from "../../sim/world/dice.ts";
import { chunksInMemory } from "../../src/files/in-memory.ts";
import { team } from "../team.ts";

export const bytesOf = (length, label = "file") => Buffer.from(seededRandom(1, label)(length));

/** Restarts a device with other settings, and with a chunk store that outlives its processes. */
export function equip(person, settings = {}) {
  person.chunks ??= chunksInMemory();
  person.device.stop();
  person.device.settings = { chunks: person.chunks, fetchAheadBytes: 0, ...settings };
  person.device.start();
  return person;
}

/** A team in which nobody fetches ahead. */
export function filingTeam(names, options) {
  const made = team(names, options);
  for (const name of names) equip(made[name]);
  made.world.run(5000);
  return made;
}

export function send(person, bytes, terms = {}) {
  const upload = person.peer.files.upload({ name: "plan.pdf", ...terms });
  for (let at = 0; at < bytes.length; at += 100_000) upload.write(bytes.subarray(at, at + 100_000));
  return upload.finish().id;
}

/** Reads a download to its end, and lets the world run only while it waits to be told of more. */
export function get(world, person, id, input = {}) {
  let hasMore = false;
  const download = person.peer.files.download(id, input, () => {
    hasMore = true;
  });
  const pieces = [];
  try {
    for (let next = download.read(); next !== "done"; next = download.read()) {
      hasMore = false;
      if (next === "waiting") world.runUntil(() => hasMore);
      else pieces.push(next);
    }
  } finally {
    download.close();
  }
  return Buffer.concat(pieces);
}

export const stateOf = (person, id) => person.peer.files.status(id).state;

export function flipBit({ chunks }, offset) {
  const [name] = chunks.names();
  chunks.write(name, offset, Uint8Array.of(chunks.read(name, offset, 1)[0] ^ 1));
}
