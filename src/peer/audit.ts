/** A group's control events, told as sentences. */
import { OUTSIDER } from "../auth/manifest.ts";
import { rulesIn, tagValues } from "../auth/tags.ts";
import type { Action, Change, ControlEvent } from "../auth/types.ts";
import { required } from "../errors.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { GroupId, UserId } from "../wire/ids.ts";
import type { Roster } from "./roster.ts";
import type { AuditView } from "./views.ts";

const short = (id: string): string => id.slice(0, 8);

export function auditOf({ me, projection }: Replica, roster: Roster, group: GroupId): AuditView[] {
  const { membership, controlEvents } = projection;
  return membership.audit(group, me.user).map(({ event, skipped }) => {
    const { type, createdAt } = required(controlEvents.get(event.id), "a control event");
    const { id: user, label } = roster.userOf(event.author);
    return {
      id: event.id,
      type,
      by: { user, label, peer: event.author },
      created_at: createdAt,
      summary: event.action.kind === "ack" ? describeAck(event) : describe(event.action, roster, user),
      ...(skipped && { skipped: skipped.message }),
    };
  });
}

function describeAck(event: ControlEvent): string {
  const removals = (name: "hold" | "release") => tagValues(event, name).map(short).join(", ");
  const rules = rulesIn(event);
  if (removals("hold")) return `had in force the overturned removal ${removals("hold")}`;
  if (removals("release")) return `released those put out by the overturned removal ${removals("release")}`;
  if (rules) return `moved the network to rules ${rules}`;
  return tagValues(event, "for").length > 0
    ? "listed the records held at an earlier removal"
    : "confirmed the changes so far";
}

function describe(action: Exclude<Action, { kind: "ack" }>, roster: Roster, actor: UserId): string {
  switch (action.kind) {
    case "found":
      return "founded the network";
    case "group":
      return action.direct ? `began a direct group with ${roster.user(action.direct).label}` : "founded the group";
    case "invite":
      return `made invite ${short(action.invite)} for ${action.uses === 1 ? `a ${action.target}` : `${action.uses} ${action.target}s`}`;
    case "revoke_invite":
      return `revoked invite ${short(action.invite)}`;
    case "admit": {
      const { label } = roster.user(action.user);
      const who = action.via.kind === "user" ? label : `device ${short(action.peer)} of ${label}`;
      return `admitted ${who} by ${action.via.kind === "recovery" ? "recovery code" : `invite ${short(action.via.invite)}`}`;
    }
    case "change":
      return action.changes.map((change) => describeChange(change, roster, actor)).join(", ");
    case "remove_device":
      return `removed device ${short(action.peer)} of ${roster.userOf(action.peer).label}`;
    case "evict":
      return `removed ${roster.user(action.user).label}, who is no longer in the network`;
    case "claim":
      return "took over the group, which had no admin";
  }
}

function describeChange(change: Change, roster: Roster, actor: UserId): string {
  const who = "user" in change ? roster.user(change.user).label : "";
  switch (change.do) {
    case "move":
      if (change.to === OUTSIDER) return change.user === actor ? "left" : `removed ${who}`;
      return change.from === OUTSIDER
        ? `added ${who} as ${change.to}`
        : `moved ${who} from ${change.from} to ${change.to}`;
    case "grant":
      return `granted ${change.trait} to ${who}`;
    case "revoke":
      return `revoked ${change.trait} from ${who}`;
    case "transfer":
      return `transferred ${change.trait} to ${who}`;
    case "gate":
      return `${change.open ? "opened" : "closed"} the gate ${change.gate}`;
    case "pause":
      return "paused the group";
    case "resume":
      return "resumed the group";
    case "terminate":
      return "terminated the group";
  }
}
