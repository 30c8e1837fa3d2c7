/** What status says about overturned removals, groups with no admin, and the rules. */
import { TOO_OLD_SHOWN_MS } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { argumentFor } from "../../shell-word.ts";
import type { GroupId, UserId } from "../../wire/ids.ts";
import { CLAIM_RULES, RULES } from "../../wire/rules.ts";
import type { Roster } from "../roster.ts";
import { UPDATE_NEEDED } from "../standing.ts";
import type { HoldView, Warning } from "./api.ts";
import { holdViews } from "./holding.ts";
import { namesOf, rulesView } from "./rules.ts";
import { groupFlag, placeOf } from "./words.ts";

/** Whether records wait for a key of ours that we are not given. */
function lacksWithheldKey({ me, store, projection: { membership, keyring } }: Replica): boolean {
  return membership
    .groups()
    .flatMap((group) => (membership.reads(me.peer, group) ? keyring.announcedIn(group) : []))
    .some((key) => store.parked.awaits(`key:${key.hint}`) && !membership.isEntitled(me.peer, key));
}

function questionOf(roster: Roster, { summary, user, device, group }: HoldView, others: number): string {
  const [who, flag] = [argumentFor(user.label, user.user), groupFlag(roster, group as GroupId)];
  const remove = device ? `devices remove ${device.slice(0, 8)}` : `remove ${who}${flag}`;
  const more = others > 0 ? ` There are ${others} more such cases (see: sealsync holds).` : "";
  return `${summary}${more} Answer with one of: sealsync ${remove}; sealsync release ${who}${flag}`;
}

function holdWarnings(replica: Replica, roster: Roster): Record<string, string | false | undefined> {
  const { me, projection } = replica;
  const holds = holdViews(replica, roster);
  if (holds.length === 0) return {};
  const ours = holds.filter(({ user, device }) => (device ? device === me.peer : user.user === me.user));
  const own = ours.find(({ held }) => held) ?? (lacksWithheldKey(replica) ? ours[0] : undefined);
  const [first, ...others] = holds.filter(({ may_release }) => may_release);
  const isIgnored = holds.some(({ held, may_release }) => held && may_release) && projection.rules.inForce < RULES;
  const lagging = isIgnored ? rulesView(replica, roster).lagging : [];
  return {
    keys_withheld: own && `${own.summary} Ask ${own.device ? "an older device of yours" : "an admin"} to answer.`,
    removal_overturned: first && questionOf(roster, first, others.length),
    hold_ignored:
      lagging.length > 0 && `Not yet updated, and so still handing out keys despite a hold: ${namesOf(lagging)}.`,
  };
}

export function claimAdvice({ me, projection }: Replica, roster: Roster, group: GroupId, heir: UserId): string {
  const who =
    heir === me.user
      ? "As its longest-standing member, you"
      : `${roster.user(heir).label}, its longest-standing member,`;
  const condition = projection.rules.inForce < CLAIM_RULES ? " once every device is updated (see: sealsync rules)" : "";
  return `${who} can take it over${condition}: sealsync claim${groupFlag(roster, group)}`;
}

function orphanWarnings(replica: Replica, roster: Roster): Warning[] {
  const { membership } = replica.projection;
  return membership.groups().flatMap((group) => {
    const heir = membership.reads(replica.me.peer, group) && membership.departures.heirOf(group);
    if (!heir) return [];
    const message = `There is no admin in ${placeOf(roster, group)}. ${claimAdvice(replica, roster, group, heir)}`;
    return { code: "no_admin", message };
  });
}

function rulesWarnings(replica: Replica, roster: Roster): Record<string, string | false | undefined> {
  const { me, clock, projection } = replica;
  const { membership, rules } = projection;
  if (rules.areAboveOurs) return { update_needed: UPDATE_NEEDED };
  if (rules.inForce < RULES) return {};
  const isAnyBehind = membership.departures.mayMoveRules(me.peer) && rules.lagging().some((peer) => peer !== me.peer);
  const [invite] = [...projection.tooOld]
    .filter(([id, at]) => clock.wallMs() - at < TOO_OLD_SHOWN_MS && membership.makerOfDoor(id) === me.user)
    .flatMap(([id]) => {
      const info = membership.invite(id);
      return info && (info.revoked || info.used >= info.uses)
        ? []
        : info
          ? `invite ${id.slice(0, 8)}`
          : "your recovery code";
    });
  return {
    devices_left_behind:
      isAnyBehind &&
      `Too old for this network's rules, and given no keys until updated: ${namesOf(rulesView(replica, roster).lagging)}.`,
    joiner_too_old:
      invite &&
      `A device came with ${invite}, and was refused: its Sealsync is too old for this network's rules (${RULES}). It can join with the same link once it is updated.`,
  };
}

export function departureWarnings(replica: Replica, roster: Roster): Warning[] {
  if (!replica.isMember()) return [];
  const single = Object.entries({ ...holdWarnings(replica, roster), ...rulesWarnings(replica, roster) });
  return [
    ...single.flatMap(([code, message]) => (message ? { code, message } : [])),
    ...orphanWarnings(replica, roster),
  ];
}
