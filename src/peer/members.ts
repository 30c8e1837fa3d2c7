import type { z } from "zod";
import { OUTSIDER } from "../auth/manifest.ts";
import type { Change, UserInfo } from "../auth/types.ts";
import { SealsyncError } from "../errors.ts";
import { change } from "../events/types/change.ts";
import { rotateUnsafeKeys } from "../keys/choose.ts";
import { shareOwedKeys, shareWithEntrants } from "../keys/share.ts";
import type { Replica } from "../pipeline/replica.ts";
import { fingerprintOf, type GroupId, type UserId } from "../wire/ids.ts";
import type { Members } from "./api.ts";
import { auditOf } from "./audit.ts";
import { checked } from "./checked.ts";
import { formatFingerprint } from "./fingerprint.ts";
import { changeInput, membersInput } from "./inputs.ts";
import type { Roster } from "./roster.ts";
import { requireReady } from "./standing.ts";
import type { MemberView } from "./views.ts";
import { writeAuth } from "./writes.ts";

type Step = z.output<typeof changeInput>["changes"][number];

/** Writes a change with all that it calls for: new keys if someone is out, and first keys if someone is in. */
export function applyChanges(replica: Replica, group: GroupId, changes: Change[]): void {
  replica.transact(() => {
    const readersBefore = replica.projection.membership.readers(group);
    writeAuth(replica, group, change, { changes });
    if (!replica.projection.membership.reads(replica.me.peer, group)) return;
    rotateUnsafeKeys(replica, group);
    shareWithEntrants(replica, group, readersBefore);
    shareOwedKeys(replica, [group]);
  });
}

export function moveOut({ projection }: Replica, group: GroupId, user: UserId): Change {
  return {
    do: "move",
    user,
    from: projection.membership.user(group, user)?.state ?? OUTSIDER,
    to: OUTSIDER,
    preserve: false,
  };
}

export function membersOf(replica: Replica, roster: Roster): Members {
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
      const users = replica.projection.membership.users(roster.findGroup(group));
      return { members: users.filter(({ member }) => all || member).map(view) };
    },

    get(reference, group) {
      const user = replica.projection.membership.user(roster.findGroup(group), roster.findUser(reference));
      if (user) return view(user);
      throw new SealsyncError("unknown_user", `${JSON.stringify(reference)} has never been in this group.`);
    },

    change(input) {
      const { group: reference, changes } = checked(changeInput, input);
      requireReady(replica);
      const group = roster.findGroup(reference);
      applyChanges(replica, group, toChanges(group, changes));
    },

    audit: (group) => ({ entries: auditOf(replica, roster, roster.findGroup(group)) }),
  };
}
