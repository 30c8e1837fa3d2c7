import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import type { GroupId, PeerId, UserId } from "../wire/ids.ts";
import { find, type Labelled, withLabels } from "./labels.ts";

export const MAIN = "main";

/** The names and labels of one network's users and groups, worked out once after each change. */
export class Roster implements Observer {
  readonly #replica: Replica;
  #users: Map<UserId, Labelled<UserId>> | undefined;
  #groups: Labelled<GroupId>[] | undefined;

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  afterCommit({ hasProjected }: Change): void {
    if (hasProjected) this.#users = this.#groups = undefined;
  }

  /** A user whose admission is skipped is known by its id alone. */
  user(id: UserId): Labelled<UserId> {
    return this.#allUsers().get(id) ?? { id, name: "", label: `#${id.slice(0, 8)}` };
  }

  userOf(peer: PeerId): Labelled<UserId> {
    return this.user(this.#replica.projection.membership.userOf(peer) ?? this.#replica.me.user);
  }

  findUser(reference: string): UserId {
    const { membership } = this.#replica.projection;
    const isCurrent = ({ id }: Labelled<UserId>) => membership.user(this.#replica.id, id)?.state !== "OUTSIDER";
    return find("user", [...this.#allUsers().values()], reference, isCurrent).id;
  }

  groups(): Labelled<GroupId>[] {
    this.#groups ??= withLabels(
      this.#replica.projection.membership.groups().map((id) => ({ id, name: this.#nameOf(id) })),
    ).map((group) => (group.id === this.#replica.id ? { ...group, label: MAIN } : group));
    return this.#groups;
  }

  findGroup(reference = MAIN): GroupId {
    const { id: network, me, projection } = this.#replica;
    if (reference === MAIN || reference === network) return network;
    return find("group", this.groups(), reference, ({ id }) => projection.membership.reads(me.peer, id)).id;
  }

  #allUsers(): Map<UserId, Labelled<UserId>> {
    const { id: network, projection } = this.#replica;
    this.#users ??= new Map(
      withLabels(
        projection.membership
          .users(network)
          .map(({ id }) => ({ id, name: projection.names.ofUser(network, id) ?? "" })),
      ).map((user) => [user.id, user]),
    );
    return this.#users;
  }

  #nameOf(group: GroupId): string {
    const { id: network, me, projection } = this.#replica;
    const info = projection.membership.group(group);
    if (group === network) return MAIN;
    if (info?.direct) return `@${(info.direct === me.user ? this.userOf(info.founder) : this.user(info.direct)).label}`;
    // Only a direct group may look like one.
    return (projection.names.ofGroup(group) ?? "").replace(/^@/, "#@");
  }
}
