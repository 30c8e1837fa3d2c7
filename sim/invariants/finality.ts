import type { Replica } from "../../src/pipeline/replica.ts";
import type { GroupId, PeerId } from "../../src/wire/ids.ts";
import type { Write } from "../ledger.ts";
import { replicaOf, runningReplica } from "../replica.ts";
import { quoted } from "../scenario/words.ts";
import type { Invariant } from "./define.ts";

const holdsAuthorIn = ({ projection }: Replica, { peer, group }: Write): boolean =>
  projection.membership.reads(peer as PeerId, group as GroupId);

/** A member shows a backdated message of one who is out only if another device accepted it while holding that one in. */
export const finality: Invariant = ({ world, ledger, violated }) => {
  const takenInGoodFaith = new Set<string>();
  const doubtful = () => ledger.backdated.filter(({ id }) => !takenInGoodFaith.has(id));

  world.events.on("commit", (name) => {
    const device = world.device(name);
    for (const { id, write } of doubtful()) {
      const replica = runningReplica(device, write.network);
      if (!replica || replica.me.peer === write.peer || !holdsAuthorIn(replica, write)) continue;
      if (device.disk.sql.has("SELECT 1 FROM events WHERE lower(hex(id)) = ?", id)) takenInGoodFaith.add(id);
    }
  });

  return {
    atRest(holdings) {
      for (const { id, text, write } of doubtful()) {
        const dupe = holdings.find(
          (holding) =>
            holding.isIn(write.group) &&
            !holdsAuthorIn(replicaOf(holding.peer), write) &&
            holding.events.some((event) => event.id === id),
        );
        if (dupe) violated(`${dupe.name} shows ${quoted(text)}, which reached nobody before ${write.device} was out`);
      }
    },
  };
};
