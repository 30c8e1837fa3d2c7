import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import type { GroupId, UserId } from "../wire/ids.ts";

interface Roles {
  version: number;
  byGroup: Map<GroupId, Map<UserId, string>>;
}

/**
 * Notes for followers each user whose role in a group has changed. It compares states and not events, since one late
 * event can reorder the replay and so change the roles of users whom it does not name.
 */
export class MemberChanges implements Observer {
  readonly #replica: Replica;
  #committed: Roles;
  #committing: Roles;

  constructor(replica: Replica) {
    this.#replica = replica;
    this.#committed = this.#committing = this.#now();
  }

  beforeCommit(change: Change): void {
    this.#committing = this.#committed;
    if (this.#replica.projection.membership.version === this.#committed.version) return;
    this.#committing = this.#now();
    for (const [group, now] of this.#committing.byGroup) {
      const was = this.#committed.byGroup.get(group);
      for (const user of new Set([...(was?.keys() ?? []), ...now.keys()])) {
        if (was?.get(user) === now.get(user)) continue;
        this.#replica.store.changes.note({ kind: "member", group, subject: user, record: null });
        change.hasContent = true;
      }
    }
  }

  afterCommit(): void {
    this.#committed = this.#committing;
  }

  #now(): Roles {
    const { membership } = this.#replica.projection;
    const me = this.#replica.me.user;
    const rolesIn = (group: GroupId) =>
      new Map(membership.users(group, me).map(({ id, state, traits, member }) => [id, `${member} ${state} ${traits}`]));
    return { version: membership.version, byGroup: new Map(membership.groups().map((id) => [id, rolesIn(id)])) };
  }
}
