import { required } from "../../src/errors.ts";
import { append } from "../../src/lists.ts";
import type { SlotView } from "../../src/peer/slots/api.ts";
import type { Holding } from "../holding.ts";
import type { Checker, Evidence } from "../invariants/define.ts";
import { isWithheld } from "../invariants/exemptions.ts";
import { islands } from "../invariants/islands.ts";
import { quoted } from "../scenario/words.ts";
import type { Belongings, SlotWrite } from "./notes.ts";

/**
 * A slot shows only a value that a step gave it, and the same one to readers that reach each other. A write that a reader
 * holds is not passed over for nothing, or for an earlier one of its device, unless its writer was cut off.
 */
export function slots(evidence: Evidence, belongings: Belongings): Checker {
  const { world, violated } = evidence;
  const rolledBack = new Set<string>();
  world.events.on("restore", (name) => {
    if (belongings.slotWrites.some(({ device }) => device === name)) rolledBack.add(name);
  });
  const mustCount = (write: SlotWrite) => !belongings.wasCutOff(write) && !rolledBack.has(write.device);

  return {
    atRest(holdings) {
      const places = new Map<string, SlotWrite[]>();
      for (const write of belongings.slotWrites) append(places, placeOf(write), write);
      for (const island of places.size > 0 ? islands(world, holdings) : []) {
        for (const writes of places.values()) {
          const entitled = island.filter((each) => !writes.some(({ id }) => id && isWithheld(evidence, each, id)));
          const objection = objectionTo(entitled, writes, mustCount);
          if (objection) return violated(objection);
        }
      }
    },
  };
}

const placeOf = ({ group, scope, key, user }: SlotWrite): string => `${group} ${scope === "own" ? user : ""} ${key}`;

function shownBy({ peer }: Holding, { group, scope, key, user }: SlotWrite): SlotView | undefined {
  return peer.slots.list({ group, scope, key, user: scope === "own" ? user : undefined }).slots[0];
}

/** `writes` are all that went to one slot. */
function objectionTo(island: Holding[], writes: SlotWrite[], mustCount: (write: SlotWrite) => boolean) {
  const place = required(writes[0], "a write to a slot");
  const readers = island.filter((each) => each.isIn(place.group));
  const views = readers.map((reader) => ({ reader, shown: shownBy(reader, place) }));
  const describe = ({ reader, shown }: (typeof views)[number]) =>
    `${reader.name} shows ${shown ? quoted(String(shown.value)) : "nothing"} in the slot ${place.key}`;

  for (const view of views) {
    const { reader, shown } = view;
    const winner = writes.findLast(({ value, peer }) => shown && value === shown.value && peer === shown.author.peer);
    if (shown && !winner) return `${describe(view)}, which no step of that author wrote`;
    const other = views.find((each) => each.shown?.id !== shown?.id);
    if (other) return `${describe(view)}, but ${describe(other)}`;

    const outdating = winner
      ? writes.slice(writes.indexOf(winner) + 1).filter(({ peer }) => peer === winner.peer)
      : writes.filter(() => writes.every(({ value }) => value !== undefined));
    const lost = outdating.find((write) => write.digest && reader.digests.has(write.digest) && mustCount(write));
    if (lost && !mayHaveLostAGrant(reader, place.group)) {
      return `${describe(view)}, though it holds a later write by ${lost.device}`;
    }
  }
  return undefined;
}

/** A writer also loses its right if the event that let it in is skipped. */
const mayHaveLostAGrant = ({ peer, status }: Holding, group: string): boolean =>
  [status.id, group].some((each) =>
    peer.members.audit(each).entries.some(({ type, skipped }) => skipped && type !== "ack" && type !== "evict"),
  );
