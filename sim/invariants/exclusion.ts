import { toHex } from "../../src/crypto/bytes.ts";
import type { Opened } from "../thief/locksmith.ts";
import type { Check } from "./define.ts";
import { isCheat, isUnderControlKey, opensByBackup, wasGivenAway, wasLetInUnseen } from "./exemptions.ts";
import { isOut, readsIn } from "./outsiders.ts";
import { describeOpened } from "./words.ts";

/**
 * No secret that a device ever had opens a name, an address or content whose writer held that device to be out of the
 * group. The cores are asked what they knew, but never what a key opens or who was given it.
 */
export const exclusion: Check = (evidence) => {
  const { world, ledger, thief, violated, chronicle } = evidence;

  const objectionTo = (device: string, opened: Opened): string | undefined => {
    const { record } = opened;
    const deed = chronicle.deeds.get(toHex(record.id));
    if (!deed || isUnderControlKey(deed) || isCheat(evidence, record)) return undefined;
    const { outlook } = deed;
    const own = chronicle.peersOf(device);
    // To a writer who has not heard of a restored device, that is the device which was backed up.
    const peers = isOut(outlook, own) ? own : [...own, ...(ledger.forebears.get(device) ?? [])];
    if (readsIn(outlook, peers) || wasGivenAway(evidence, device, record.hint, outlook)) return undefined;
    if (opensByBackup(evidence, device, record.hint, outlook)) return undefined;
    if (wasLetInUnseen(evidence, peers, record.hint, outlook)) return undefined;
    const knowing = `which ${deed.device} wrote knowing that ${device} was out of the group`;
    return `The keys of ${device} open ${describeOpened(opened)}, ${knowing}`;
  };

  return {
    atRest() {
      const secrets = [...chronicle.deeds.values()].filter((deed) => !isUnderControlKey(deed));
      const written = [...new Set(secrets.map(({ outlook }) => outlook))];
      const outsiders = world.devices.filter(({ name }) =>
        written.some((each) => isOut(each, chronicle.peersOf(name))),
      );
      for (const { name } of outsiders) {
        for (const opened of thief.ransack(name)) {
          const objection = objectionTo(name, opened);
          if (objection) return violated(objection);
        }
      }
    },
  };
};
