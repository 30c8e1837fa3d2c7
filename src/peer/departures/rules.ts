/** Moves a network to the rules of this version. `events/rules.ts` says what becomes of a device that lags. */
import { tag } from "../../auth/tags.ts";
import { SealsyncError } from "../../errors.ts";
import { ack } from "../../events/types/ack.ts";
import { rotate } from "../../keys/rotate.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Transport } from "../../ports.ts";
import type { InviteId, PeerId } from "../../wire/ids.ts";
import { RULES } from "../../wire/rules.ts";
import { checked } from "../checked.ts";
import { publishAddress } from "../introduction.ts";
import type { Roster } from "../roster.ts";
import { requireReady } from "../standing.ts";
import { writeAuth } from "../writes.ts";
import { moveInput, type NetworkRules, type RulesView } from "./api.ts";
import { userView } from "./words.ts";

/** Those who wait for approval count too, or they would be left behind as they come in. */
function laggingDevices({ id, me, projection: { membership, rules } }: Replica): PeerId[] {
  return membership
    .users(id)
    .flatMap((user) => membership.devices(user.id).map((device) => device.id))
    .filter((peer) => peer !== me.peer && membership.status(peer) !== "removed" && rules.of(peer) < RULES);
}

function olderInvites({ clock, projection: { membership } }: Replica): InviteId[] {
  return membership
    .invites()
    .filter(({ revoked, used, uses, expiresAt }) => !revoked && used < uses && clock.wallMs() < expiresAt)
    .flatMap(({ id }) => (membership.departures.rulesOfInvite(id) < RULES ? id : []));
}

const writeMove = (replica: Replica) => writeAuth(replica, replica.id, ack, {}, [tag("rules", RULES)]);

/** An admin's device moves the network on unasked, once that can leave nobody behind. */
export function moveIfDue(replica: Replica): void {
  const { departures } = replica.projection.membership;
  if (departures.rules >= RULES || !departures.mayMoveRules(replica.me.peer) || departures.awaitsOlderDevice()) return;
  if (laggingDevices(replica).length === 0 && olderInvites(replica).length === 0) writeMove(replica);
}

export function rulesView(replica: Replica, roster: Roster): RulesView {
  const { rules } = replica.projection;
  const describe = (device: PeerId) => ({ device, user: userView(roster.userOf(device)), rules: rules.of(device) });
  return {
    rules: rules.inForce,
    newest: RULES,
    lagging: laggingDevices(replica).map(describe),
    older_invites: olderInvites(replica),
  };
}

export const namesOf = (lagging: RulesView["lagging"]): string =>
  lagging.map(({ device, user }) => `${user.label} (device ${device.slice(0, 8)})`).join(", ");

export function rulesOf(replica: Replica, roster: Roster, transport: Transport): NetworkRules {
  return {
    get: () => rulesView(replica, roster),

    move(input = {}) {
      const { force } = checked(moveInput, input);
      requireReady(replica);
      const before = rulesView(replica, roster);
      if (before.rules >= RULES) return before;
      if (!replica.projection.membership.departures.mayMoveRules(replica.me.peer)) {
        throw new SealsyncError("not_allowed", "Only an admin can move the network to new rules.");
      }
      if (before.lagging.length > 0 && !force) {
        const cost = "To move on all the same, and give them no more keys until they have: sealsync rules move --force";
        throw new SealsyncError("conflict", `Not yet updated: ${namesOf(before.lagging)}. ${cost}`);
      }
      replica.transact(() => {
        writeMove(replica);
        if (before.lagging.length === 0) return;
        // A record under a key that it is not given makes a device on rules 1 warn at once.
        rotate(replica, replica.id);
        publishAddress(replica, transport);
      });
      return rulesView(replica, roster);
    },
  };
}
