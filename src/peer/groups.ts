import { OUTSIDER } from "../auth/manifest.ts";
import { LIFETIME } from "../auth/matrix.ts";
import type { Policy } from "../auth/policy.ts";
import { resolvePolicy } from "../auth/presets.ts";
import { claimRefusal } from "../auth/succession.ts";
import { tag } from "../auth/tags.ts";
import type { History } from "../auth/types.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { required, SealsyncError } from "../errors.ts";
import { commitmentTo } from "../events/group-key.ts";
import { ack } from "../events/types/ack.ts";
import { change } from "../events/types/change.ts";
import { group as groupEvent } from "../events/types/group.ts";
import { rotate } from "../keys/rotate.ts";
import { shareOwedKeys } from "../keys/share.ts";
import { toError } from "../pipeline/refusals.ts";
import type { Replica } from "../pipeline/replica.ts";
import { nextClock } from "../pipeline/resolve-deps.ts";
import { positionIn } from "../pipeline/runner.ts";
import type { GroupId, UserId } from "../wire/ids.ts";
import { CLAIM_RULES } from "../wire/rules.ts";
import type { Groups } from "./api.ts";
import { checked } from "./checked.ts";
import { makeFounding, takeFounding } from "./founding.ts";
import { groupInput } from "./inputs.ts";
import { MAIN, type Roster } from "./roster.ts";
import { lifetimeInput } from "./slots/api.ts";
import { lifetimeOf } from "./slots/reading.ts";
import { writeSlot } from "./slots/writing.ts";
import { requireReady } from "./standing.ts";
import type { GroupView } from "./views.ts";
import { writeAuth, writeName } from "./writes.ts";

interface Terms {
  policy: Policy;
  history: History;
  direct: UserId | null;
}

/** Founds a group, brings its first members in, and gives them its keys. */
function foundGroup(replica: Replica, terms: Terms, members: UserId[], name?: string): GroupId {
  const { membership } = replica.projection;
  const controlKey = replica.random(KEY_BYTES);
  const parentHeads = positionIn(replica, replica.id).heads;
  const payload = { ...terms, controlKeyCommitment: commitmentTo(replica.crypto, controlKey) };
  const place = { network: replica.id, parentHeads, clock: nextClock(replica) };
  const founding = makeFounding(replica, replica.me.signer, controlKey, { type: groupEvent, payload }, place);
  const { group } = founding;
  const refusal = membership.check({
    id: group,
    group,
    author: replica.me.peer,
    heads: [],
    parentHeads,
    action: { kind: "group", ...terms },
  });
  if (refusal) throw toError(refusal);

  return replica.transact(() => {
    if (!takeFounding(replica, founding)) throw new Error("Invariant broken: our own founding event was refused");
    const to = membership.entryState(group);
    const changes = members.map((user) => ({ do: "move" as const, user, from: OUTSIDER, to, preserve: false }));
    if (changes.length > 0) writeAuth(replica, group, change, { changes });
    rotate(replica, group);
    if (name !== undefined) writeName(replica, group, group, name);
    shareOwedKeys(replica, [group]);
    return group;
  });
}

export function groupsOf(replica: Replica, roster: Roster): Groups {
  function view(id: GroupId): GroupView {
    const { membership } = replica.projection;
    const { history, lifecycle, gates } = required(membership.group(id), "a group");
    const members = membership.users(id, replica.me.user).filter(({ member }) => member).length;
    const joined = membership.reads(replica.me.peer, id);
    const heir = joined && membership.departures.heirOf(id);
    return {
      id,
      name: roster.group(id).label,
      history,
      lifecycle,
      members,
      joined,
      gates,
      lifetime_ms: lifetimeOf(replica, id),
      ...(heir && { heir }),
    };
  }

  /** Two people who each began one at the same time go on in the one with the lower id. */
  function directGroupWith(user: UserId): GroupId | undefined {
    const { membership } = replica.projection;
    const isOurs = (id: GroupId) =>
      !!membership.group(id)?.direct && [user, replica.me.user].every((each) => membership.user(id, each)?.member);
    return membership.groups().filter(isOurs).sort()[0];
  }

  return {
    create(input) {
      const { name, members, history, policy } = checked(groupInput, input);
      if (name === MAIN || name.startsWith("@")) {
        throw new SealsyncError("bad_input", `"${MAIN}" and names that start with @ are taken. Choose another name.`);
      }
      requireReady(replica);
      const users = new Set(members.map((member) => roster.findUser(member)));
      users.delete(replica.me.user);
      const terms = { policy: resolvePolicy(policy), history, direct: null };
      return { id: foundGroup(replica, terms, [...users], name), name };
    },

    direct(reference) {
      requireReady(replica);
      const direct = roster.findUser(reference);
      if (direct === replica.me.user) {
        throw new SealsyncError("bad_input", "A direct group is with someone else. For notes, make a group alone.");
      }
      const terms: Terms = { policy: resolvePolicy("dm"), history: "full", direct };
      const id = directGroupWith(direct) ?? foundGroup(replica, terms, []);
      return { id, name: roster.group(id).label };
    },

    list: () => ({ groups: replica.projection.membership.groups().map(view) }),

    get(reference) {
      const id = roster.findGroup(reference);
      if (!replica.projection.membership.has(id)) requireReady(replica);
      return view(id);
    },

    setLifetime(reference, input) {
      const { lifetime_ms: data } = checked(lifetimeInput, input);
      const id = roster.findGroup(reference);
      writeSlot(replica, id, { scope: "Shared", key: LIFETIME }, data === null ? null : { data });
      return view(id);
    },

    claim(reference) {
      requireReady(replica);
      const id = roster.findGroup(reference);
      if (replica.projection.rules.inForce < CLAIM_RULES && replica.projection.membership.departures.heirOf(id)) {
        const message = `A group can be claimed only once the network is on rules ${CLAIM_RULES}. See: sealsync rules`;
        throw new SealsyncError("conflict", message);
      }
      const refusal = claimRefusal(replica.projection.membership.departures.heirOf(id), replica.me.user);
      if (refusal) throw toError(refusal);
      writeAuth(replica, id, ack, {}, [tag("claim")]);
      return view(id);
    },

    rotate(reference) {
      requireReady(replica);
      rotate(replica, roster.findGroup(reference));
    },
  };
}
