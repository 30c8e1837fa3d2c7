import { SealsyncError } from "../errors.ts";
import type { Replica } from "../pipeline/replica.ts";
import { RULES } from "../wire/rules.ts";
import type { Devices } from "./api.ts";
import type { Backlog } from "./departures/backlog.ts";
import { amend } from "./departures/ending.ts";
import type { Leaving } from "./departures/leaving.ts";
import { find } from "./labels.ts";
import type { Roster } from "./roster.ts";
import { isReadyToEnd, requireReadyToEnd } from "./standing.ts";
import { refusalTo } from "./writes.ts";

const COST =
  "Removing another of your devices now would leave whatever it wrote that no other member has to be accepted by hand.";
const OVERRIDE = "If it is stolen, or no member can be reached: sealsync devices remove ID --now";

export function devicesOf(replica: Replica, roster: Roster, backlog: Backlog, leaving: Leaving): Devices {
  function findDevice(reference: string) {
    const { membership } = replica.projection;
    const all = membership.users(replica.id).flatMap(({ id }) => membership.devices(id));
    return find("device", all, reference).id;
  }

  return {
    list(reference) {
      const user = reference === undefined ? replica.me.user : roster.findUser(reference);
      const devices = replica.projection.membership.devices(user);
      return {
        devices: devices.map(({ id, origin, removed }) => ({
          id,
          user,
          origin,
          removed,
          me: id === replica.me.peer,
          rules: id === replica.me.peer ? RULES : replica.projection.rules.of(id),
        })),
      };
    },

    preview: (reference) => ({
      ends_right: isReadyToEnd(replica) && !refusalTo(replica, { kind: "remove_device", peer: findDevice(reference) }),
      warnings: [],
    }),

    remove(reference, { now = false } = {}) {
      requireReadyToEnd(replica, now);
      const { membership } = replica.projection;
      const peer = findDevice(reference);
      const isSibling = peer !== replica.me.peer && membership.userOf(peer) === replica.me.user;
      // A removal that is not allowed anyway is refused for that reason, which waiting would not mend.
      const reason = !now && isSibling && !refusalTo(replica, { kind: "remove_device", peer }) && backlog.reason();
      if (reason) throw new SealsyncError("not_ready", `${reason} ${COST} Try again once it is in sync. ${OVERRIDE}`);
      if (peer === replica.me.peer) leaving.depart({ kind: "remove_device", peer }, now);
      else amend(replica, replica.id, { kind: "remove_device", peer });
    },
  };
}
