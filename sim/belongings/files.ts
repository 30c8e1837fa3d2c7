import type { Holding } from "../holding.ts";
import type { Checker, Watch } from "../invariants/define.ts";
import { areLinked } from "../invariants/islands.ts";
import type { Device } from "../world/device.ts";
import type { Belongings, SentFile } from "./notes.ts";

/**
 * A reader of a file has it, if it reaches another reader that does. A sender that goes of its own accord leaves a copy
 * behind. Steps send only files that are small enough to be fetched unasked.
 */
export function files({ world, violated }: Watch, belongings: Belongings): Checker {
  const copied = new Set<SentFile>();
  const rolledBack = new Set<string>();
  const noteCopies = (device: Device) => {
    for (const file of belongings.files.values()) {
      if (file.device !== device.name && !copied.has(file) && isOnDisk(file, device)) copied.add(file);
    }
  };
  world.events.on("commit", (name) => noteCopies(world.device(name)));
  world.events.on("restore", (name) => {
    if ([...belongings.files.values()].some(({ device }) => device === name)) rolledBack.add(name);
  });

  return {
    atRest(holdings) {
      for (const device of world.devices) noteCopies(device);
      for (const [id, file] of belongings.files) {
        const readers = holdings.filter(
          (each) => each.isIn(file.group) && each.events.some((event) => event.id === id),
        );
        const statusOn = ({ peer }: Holding) => peer.files.status(id);
        const keepers = readers.filter((reader) => statusOn(reader).state === "here");
        const sender = holdings.find(({ status }) => status.me.peer === file.peer);
        const hasGone = world.device(file.device).state === "running" && !sender?.isIn(file.group);
        const isAbandoned = hasGone && !copied.has(file) && !belongings.wasCutOff(file) && !rolledBack.has(file.device);
        for (const reader of readers.filter((each) => !keepers.includes(each) && !each.device.disk.isFull)) {
          const lack = `${reader.name} lacks the file ${statusOn(reader).name}`;
          const keeper = keepers.find((each) => areLinked(world, reader, each));
          if (keeper) return violated(`${lack}, though it reaches ${keeper.name}, who has it`);
          if (isAbandoned) return violated(`${lack}, since ${file.device} went with the only copy`);
        }
      }
    },
  };
}

const isOnDisk = ({ parcel, storedBytes }: SentFile, { chunks }: Device): boolean =>
  chunks.read(parcel, storedBytes - 1, 1).length > 0;
