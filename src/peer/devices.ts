import { SealsyncError } from "../errors.ts";
import { removeDevice } from "../events/types/remove-device.ts";
import { rotateUnsafeKeys } from "../keys/choose.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Devices } from "./api.ts";
import type { Backlog } from "./backlog.ts";
import { find } from "./labels.ts";
import type { Roster } from "./roster.ts";
import { requireReady } from "./standing.ts";
import { refusalTo, writeAuth } from "./writes.ts";

const COST = "Removing another of your devices now would hide whatever it wrote that no other member has.";
const OVERRIDE = "If it is stolen, or no member can be reached: sealsync devices remove ID --now";

export function devicesOf(replica: Replica, roster: Roster, backlog: Backlog): Devices {
  return {
    list(reference) {
      const user = reference === undefined ? replica.me.user : roster.findUser(reference);
      const devices = replica.projection.membership.devices(user);
      return {
        devices: devices.map(({ id, origin, removed }) => ({ id, user, origin, removed, me: id === replica.me.peer })),
      };
    },

    remove(reference, { now = false } = {}) {
      requireReady(replica);
      const { membership } = replica.projection;
      const all = membership.users(replica.id).flatMap(({ id }) => membership.devices(id));
      const { id: peer } = find("device", all, reference);
      const isSibling = peer !== replica.me.peer && membership.userOf(peer) === replica.me.user;
      // A removal that is not allowed anyway is refused for that reason, which waiting would not mend.
      const reason = !now && isSibling && !refusalTo(replica, { kind: "remove_device", peer }) && backlog.reason();
      if (reason) throw new SealsyncError("not_ready", `${reason} ${COST} Try again once it is in sync. ${OVERRIDE}`);
      replica.transact(() => {
        writeAuth(replica, replica.id, removeDevice, { peer });
        // Other groups get new keys from whoever next writes in them.
        if (replica.isMember()) rotateUnsafeKeys(replica, replica.id);
      });
    },
  };
}
