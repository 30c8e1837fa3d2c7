import { OUTSIDER } from "../auth/manifest.ts";
import { required } from "../errors.ts";
import type { Change, Observer, Replica } from "../pipeline/replica.ts";
import type { GroupId, PeerId, UserId } from "../wire/ids.ts";
import { find, type Labelled, withLabels } from "./labels.ts";
import type { EventView } from "./views.ts";

export const MAIN = "main";

/** The names and labels of one network's users and groups, worked out once after each change. */
export class Roster implements Observer {
  readonly #replica: Replica;
  #users: Map<UserId, Labelled<UserId>> | undefined;
  #groups: Map<GroupId, Labelled<GroupId>> | undefined;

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
    return this.user(required(this.#replica.projection.membership.userOf(peer), "the user of an admitted device"));
  }

  /** A device as the views show whoever wrote something. */
  author(peer: PeerId): EventView["author"] {
    const { id: user, name, label } = this.userOf(peer);
    return { user, name, label, peer };
  }

  group(id: GroupId): Labelled<GroupId> {
    return required(this.#allGroups().get(id), "a known group");
  }

  findUser(reference: string): UserId {
    const { id: network, projection } = this.#replica;
    const isCurrent = ({ id }: Labelled<UserId>) => projection.membership.user(network, id)?.state !== OUTSIDER;
    return find("user", [...this.#allUsers().values()], reference, isCurrent).id;
  }

  findGroup(reference = MAIN): GroupId {
    const { id: network, me, projection } = this.#replica;
    if (reference === MAIN || reference === network) return network;
    const isCurrent = ({ id }: Labelled<GroupId>) => projection.membership.reads(me.peer, id);
    return find("group", [...this.#allGroups().values()], reference, isCurrent).id;
  }

  #allUsers(): Map<UserId, Labelled<UserId>> {
    const { id: network, projection } = this.#replica;
    const named = ({ id }: { id: UserId }) => ({ id, name: projection.names.ofUser(network, id) ?? "" });
    this.#users ??= withLabels(projection.membership.users(network).map(named));
    return this.#users;
  }

  #allGroups(): Map<GroupId, Labelled<GroupId>> {
    const { id: network, projection } = this.#replica;
    if (!this.#groups) {
      const named = (id: GroupId) => ({
        id,
        name: this.#nameOf(id),
        isOurs: !!projection.membership.group(id)?.direct,
      });
      this.#groups = withLabels(projection.membership.groups().map(named));
      if (this.#groups.has(network)) this.#groups.set(network, { id: network, name: MAIN, label: MAIN });
    }
    return this.#groups;
  }

  #nameOf(group: GroupId): string {
    const { id: network, me, projection } = this.#replica;
    const info = projection.membership.group(group);
    if (group === network) return MAIN;
    if (info?.direct) return `@${(info.direct === me.user ? this.userOf(info.founder) : this.user(info.direct)).label}`;
    // Only a direct group may look like one.
    return (projection.names.ofGroup(group) ?? "").replace(/^[^\p{Letter}\p{Number}]*[@＠﹫]/u, "#$&");
  }
}
