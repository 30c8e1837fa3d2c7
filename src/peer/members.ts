import type { z } from "zod";
import { OUTSIDER } from "../auth/manifest.ts";
import type { Change, UserInfo } from "../auth/types.ts";
import { SealsyncError } from "../errors.ts";
import type { Replica } from "../pipeline/replica.ts";
import { fingerprintOf, type GroupId, type UserId } from "../wire/ids.ts";
import type { Members } from "./api.ts";
import { auditOf } from "./audit.ts";
import { checked } from "./checked.ts";
import { amend } from "./departures/ending.ts";
import type { Leaving } from "./departures/leaving.ts";
import { claimAdvice } from "./departures/warnings.ts";
import { placeOf } from "./departures/words.ts";
import { formatFingerprint } from "./fingerprint.ts";
import { changeInput, membersInput } from "./inputs.ts";
import type { Roster } from "./roster.ts";
import { isReadyToEnd, requireReady, requireReadyToEnd } from "./standing.ts";
import type { MemberView } from "./views.ts";
import { refusalTo } from "./writes.ts";

type Step = z.output<typeof changeInput>["changes"][number];

export function membersOf(replica: Replica, roster: Roster, leaving: Leaving): Members {
  /** A move names the state that it starts from, which an earlier step of the same bundle may have set. */
  function toChanges(group: GroupId, steps: Step[]): Change[] {
    const { membership } = replica.projection;
    const states = new Map<UserId, string>();
    const move = (user: UserId, to: string, preserve = false): Change => {
      const from = states.get(user) ?? membership.user(group, user)?.state ?? OUTSIDER;
      states.set(user, to);
      return { do: "move", user, from, to, preserve };
    };
    return steps.map((step) => {
      if (!("user" in step)) return step;
      const user = roster.findUser(step.user);
      if (step.do === "add") return move(user, membership.entryState(group));
      if (step.do === "remove") return move(user, OUTSIDER);
      return step.do === "move" ? move(user, step.to, step.preserve) : { ...step, user };
    });
  }

  const view = ({ id, state, traits }: UserInfo): MemberView => ({
    ...roster.user(id),
    state,
    traits,
    peers: replica.projection.membership.devices(id).flatMap((device) => (device.removed ? [] : device.id)),
    fingerprint: formatFingerprint(fingerprintOf(id)),
  });

  return {
    list(input = {}) {
      const { group, all } = checked(membersInput, input);
      const users = replica.projection.membership.users(roster.findGroup(group), replica.me.user);
      return { members: users.filter(({ member }) => all || member).map(view) };
    },

    get(reference, group) {
      const user = replica.projection.membership.user(
        roster.findGroup(group),
        roster.findUser(reference),
        replica.me.user,
      );
      if (user) return view(user);
      throw new SealsyncError("unknown_user", `${JSON.stringify(reference)} has never been in this group.`);
    },

    change(input) {
      const { group: reference, changes: steps, now } = checked(changeInput, input);
      if (steps.every((step) => step.do === "remove")) requireReadyToEnd(replica, now);
      else requireReady(replica);
      const group = roster.findGroup(reference);
      const action = { kind: "change", changes: toChanges(group, steps) } as const;
      const { membership } = replica.projection;
      const isDeparture = group === replica.id && membership.departures.takesOut(replica.me.peer, action.changes);
      if (isDeparture) leaving.depart(action, now);
      else amend(replica, group, action);
    },

    preview(input) {
      const { group: reference, changes: steps } = checked(changeInput, input);
      if (!isReadyToEnd(replica)) return { ends_right: false, warnings: [] };
      const [{ peer, user }, { departures }] = [replica.me, replica.projection.membership];
      const group = roster.findGroup(reference);
      const changes = toChanges(group, steps);
      const action = { kind: "change", changes } as const;
      return {
        ends_right: !refusalTo(replica, action, group) && departures.losersOf(group, action, user).length > 0,
        warnings: departures.orphanedBy(peer, group, changes).map((orphan) => ({
          code: "no_admin_left",
          message: `This leaves no admin in ${placeOf(roster, orphan.group)}. ${claimAdvice(replica, roster, orphan.group, orphan.heir)}`,
        })),
      };
    },

    audit: (group) => ({ entries: auditOf(replica, roster, roster.findGroup(group)) }),
  };
}
