import { removeDevice } from "../events/types/remove-device.ts";
import { rotateUnsafeKeys } from "../keys/choose.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Devices } from "./api.ts";
import { find } from "./labels.ts";
import type { Roster } from "./roster.ts";
import { requireReady } from "./standing.ts";
import { writeAuth } from "./writes.ts";

export function devicesOf(replica: Replica, roster: Roster): Devices {
  return {
    list(reference) {
      const user = reference === undefined ? replica.me.user : roster.findUser(reference);
      const devices = replica.projection.membership.devices(user);
      return {
        devices: devices.map(({ id, origin, removed }) => ({ id, user, origin, removed, me: id === replica.me.peer })),
      };
    },

    remove(reference) {
      requireReady(replica);
      const { membership } = replica.projection;
      const all = membership.users(replica.id).flatMap(({ id }) => membership.devices(id));
      const { id: peer } = find("device", all, reference);
      replica.transact(() => {
        writeAuth(replica, replica.id, removeDevice, { peer });
        // Other groups get new keys from whoever next writes in them.
        if (replica.isMember()) rotateUnsafeKeys(replica, replica.id);
      });
    },
  };
}
