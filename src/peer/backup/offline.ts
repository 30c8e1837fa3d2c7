/** What a device that is put together with no transport does in place of joining. */
import { KEY_BYTES } from "../../crypto/crypto.ts";
import type { JoinSecret } from "../../events/local.ts";
import { address } from "../../events/types/address.ts";
import { publishPrekey } from "../../keys/prekeys.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { writeAuth, writeName } from "../writes.ts";

/** Lets a member write without having met another. Its first start publishes where it really is. */
export function introduceOffline(replica: Replica): void {
  const { id, me, projection } = replica;
  const name = projection.names.ofUser(id, me.user);
  replica.transact(() => {
    publishPrekey(replica);
    if (name) writeName(replica, id, me.user, name);
    writeAuth(replica, id, address, { counter: 1, host: "offline", addresses: [] });
  });
}

/** A device link of our own user, kept as a joiner keeps one. */
export function ownLink({ me, random }: Replica, answer: JoinSecret["answer"]): JoinSecret {
  const as = { kind: "device", user: me.user } as const;
  return { type: "join_secret", secret: random(KEY_BYTES), as, name: null, addresses: [], answer };
}

/** Leaves the device as one that was refused: it shows what it holds, says why it cannot write, and may join again. */
export function awaitNewLink(replica: Replica): void {
  replica.keep(ownLink(replica, "not_admitted"));
}
