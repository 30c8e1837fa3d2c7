import { toHex } from "../../src/crypto/bytes.ts";
import { quoted } from "../scenario/words.ts";
import type { Opened } from "../thief/locksmith.ts";
import { Loot } from "../thief/loot.ts";
import type { Invariant } from "./define.ts";
import { Outlooks } from "./outlooks.ts";
import { isOut, readsIn, wasLetIn } from "./outsiders.ts";

/**
 * No secret that a device ever had opens a name, an address or content whose writer held that device to be out of the
 * group. The cores are asked what they knew, but never what a key opens or who was given it.
 */
export const exclusion: Invariant = ({ world, ledger, thief, violated }) => {
  const [loot, outlooks] = [new Loot(world), new Outlooks(world)];

  const objectionTo = (device: string, { record, body }: Opened): string | undefined => {
    const id = toHex(record.id);
    const write = outlooks.writes.get(id);
    const own = outlooks.peersOf(device);
    // To a writer who has not heard of a restored device, that is the device which was backed up.
    const peers = write && !isOut(write.outlook, own) ? [...own, ...(ledger.forebears.get(device) ?? [])] : own;
    const isDishonest = ledger.dishonestEvents.has(id) || ledger.junk.has(toHex(record.digest));
    if (!write || isDishonest || readsIn(write.outlook, peers)) return undefined;
    // Any member can give away what it can read. That is held against the giver alone.
    if (ledger.leakersOf(record.hint).some((leaker) => leaker !== device)) return undefined;
    if (wasLetIn(peers, record.hint, write.outlook, outlooks.all)) return undefined;
    const what = record.lane === "content" ? quoted(Buffer.from(body.payload).toString()) : `a ${body.type} event`;
    return `The keys of ${device} open ${what}, which ${write.device} wrote knowing that ${device} was out of the group`;
  };

  return {
    atRest() {
      const written = [...new Set([...outlooks.writes.values()].map(({ outlook }) => outlook))];
      const outsiders = world.devices.filter(({ name }) => written.some((each) => isOut(each, outlooks.peersOf(name))));
      for (const { name } of outsiders) {
        for (const opened of thief.archive.locksmith.openAll(loot.of(name))) {
          const objection = objectionTo(name, opened);
          if (objection) return violated(objection);
        }
      }
    },
  };
};
