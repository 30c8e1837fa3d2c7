/** Key repair as a neighbour asks for it. `keys/` decides what is lacking and who has a right to what. */
import { concat, NO_BYTES, toHex } from "../crypto/bytes.ts";
import { KEY_REPAIR_INTERVAL_MS, KEYS_PER_SHARE_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channel } from "./channel.ts";
import type { KeyRepair, Round } from "./round.ts";
import { ask, type Task } from "./tasks.ts";

/** The fingerprints of both `auth` lanes when the hints that a channel remembers were asked for. */
const lanesAskedAt = new WeakMap<Channel, string>();

/** Keys may open a group whose own events tell of more keys, so this asks until there is nothing new to ask. */
export function* repairKeys({ replica, set, channel }: Round<Replica>, repair: KeyRepair): Task {
  const { keysAsked: asked } = channel;
  const now = replica.clock.steadyMs();
  // A neighbour that had not heard of our right, or lacked the key itself, may answer otherwise after news on either side.
  const lanes = toHex(concat(set.sketches.auth.fingerprint(), channel.theirs?.auth ?? NO_BYTES));
  if (lanes !== lanesAskedAt.get(channel) || now - asked.since >= KEY_REPAIR_INTERVAL_MS) {
    lanesAskedAt.set(channel, lanes);
    asked.since = now;
    asked.hints.clear();
  }
  for (;;) {
    const hints = repair
      .lacking()
      .filter((hint) => !asked.hints.has(hint))
      .slice(0, KEYS_PER_SHARE_MAX);
    // Records that wait for a key may be those of a group that we are in and have not heard of.
    const mayHaveNewGroup = asked.authSize !== set.sketches.auth.size && replica.store.parked.awaitsAnyKey();
    if (hints.length === 0 && !mayHaveNewGroup) return;
    const authSize = set.sketches.auth.size;
    const { keys } = yield* ask({ type: "get_keys", hints });
    repair.accept(hints, keys);
    asked.authSize = authSize;
    for (const hint of hints) asked.hints.add(hint);
  }
}
