/** Steps that send and fetch files, and write slots. */
import { z } from "zod";
import { sameBytes } from "../../src/crypto/bytes.ts";
import { required } from "../../src/errors.ts";
import { FETCH_AHEAD_BYTES_DEFAULT } from "../../src/limits.ts";
import type { Origin, SlotWrite } from "../belongings/notes.ts";
import { MARKER_TAG } from "../ledger.ts";
import { SIM_FILE_BYTES_DEFAULT, SIM_POLL_MS } from "../limits.ts";
import { text, word } from "../scenario/fields.ts";
import { Crash } from "../world/crash.ts";
import { seededRandom } from "../world/dice.ts";
import type { Actor } from "./actor.ts";
import { describeWrite } from "./content.ts";
import { defineAction } from "./define.ts";
import { eventsNamed } from "./deletion.ts";
import { Unmet } from "./stage.ts";

/** A file's bytes follow from its name, so whoever fetches it can be checked. */
const bytesOf = (name: string, size: number): Uint8Array => seededRandom("file", name)(size);

function originOf({ holding: { name, status } }: Actor, group: string): Origin {
  return { device: name, peer: status.me.peer, user: status.me.user, group };
}

const upload = defineAction({
  about: "Sends a file.",
  fields: (names) => ({
    name: names.fresh("event").describe("The file's name, by which later steps download or delete it."),
    size: z.int().min(1).max(FETCH_AHEAD_BYTES_DEFAULT).default(SIM_FILE_BYTES_DEFAULT).describe("In bytes."),
    group: names.group.optional(),
  }),
  run(actor, { name, size, group }) {
    const { ledger, holding, device, stage } = actor;
    const write = describeWrite(actor, actor.group(group));
    const data = { name, size, media_type: "application/octet-stream" };
    const earlier = device.chunks.names();
    ledger.secrets.push({ field: "name", value: name });
    try {
      const file = holding.peer.files.upload({ ...data, group: write.group, tags: [MARKER_TAG] });
      file.write(bytesOf(name, size));
      const { id } = file.finish();
      ledger.acknowledge(id, JSON.stringify(data), write);
      ledger.events.set(name, [id]);
      const parcel = required(
        device.chunks.names().find((each) => !earlier.includes(each)),
        "the chunks of a file",
      );
      const storedBytes = device.chunks.read(parcel, 0, Number.POSITIVE_INFINITY).length;
      stage.belongings.files.set(id, { ...originOf(actor, write.group), parcel, storedBytes });
    } catch (error) {
      if (error instanceof Crash) ledger.interrupt([JSON.stringify(data)], write);
      throw error;
    }
  },
});

const download = defineAction({
  about: "Reads a file to its end, and checks its bytes. Time passes while it waits for them.",
  fields: (names) => ({ file: names.known("event", "file").describe("The `name` of an `upload`.") }),
  run(actor, { file }) {
    const { files } = actor.holding.peer;
    const id = required(eventsNamed(actor, file)[0], "the id of a file");
    const { size } = files.status(id);
    const reading = files.download(id, {}, () => {});
    const pieces: Uint8Array[] = [];
    for (let next = reading.read(); next !== "done"; next = reading.read()) {
      if (next === "waiting") actor.pass(SIM_POLL_MS);
      else pieces.push(next);
    }
    reading.close();
    if (!sameBytes(Buffer.concat(pieces), bytesOf(file, size))) {
      throw new Unmet(`${actor.device.name} was given other bytes than those of ${file}`);
    }
  },
});

const slot = defineAction({
  about: "Gives a slot a value, or empties it.",
  fields: (names) => ({
    key: word,
    value: text.optional().describe("Without it, the slot is emptied."),
    own: z.boolean().optional().describe("The slot of this peer's user, in place of the group's shared one."),
    group: names.group.optional(),
  }),
  run(actor, { key, value, own, group }) {
    const { ledger, holding, device, stage } = actor;
    const place = { group: actor.group(group), scope: own ? "own" : "shared", key } as const;
    const write: SlotWrite = { ...originOf(actor, place.group), ...place, value };
    const last = device.disk.lastSeq("records");
    if (value !== undefined) ledger.secrets.push({ field: "value", value });
    actor.call(
      () => (value === undefined ? holding.peer.slots.delete(place) : holding.peer.slots.set({ ...place, value })),
      () => {
        const sql = `SELECT lower(hex(id)) AS id, lower(hex(digest)) AS digest FROM events
          JOIN records ON records.seq = events.record WHERE records.seq > ? ORDER BY records.seq DESC`;
        stage.belongings.slotWrites.push({
          ...write,
          ...device.disk.sql.get<{ id: string; digest: string }>(sql, last),
        });
      },
    );
  },
});

export const belongingSteps = { upload, download, slot };
