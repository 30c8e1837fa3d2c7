import { acceptKeys, handOver, lackingKeys } from "../keys/repair.ts";
import { NEIGHBOURS_TARGET } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import { toError } from "../pipeline/runner.ts";
import { Neighbourhood } from "../sync/neighbourhood.ts";
import type { Switchboard } from "../sync/switchboard.ts";
import { Timers } from "../sync/timers.ts";
import { answerJoin } from "./admitter.ts";
import type { Devices, Groups, Invites, Members, Peer } from "./api.ts";
import { devicesOf } from "./devices.ts";
import { ContentEvents } from "./events.ts";
import { groupsOf } from "./groups.ts";
import { invitesOf } from "./invites.ts";
import { Joiner } from "./joiner.ts";
import { applyChanges, membersOf, moveOut } from "./members.ts";
import { Roster } from "./roster.ts";
import { REASONS, reasonOf } from "./standing.ts";
import { isInSync, networkView } from "./status.ts";
import { introduce, isIntroduced, Upkeep } from "./upkeep.ts";
import type { NetworkView } from "./views.ts";
import { Witnessing } from "./witnessing.ts";

/** Puts the parts of one network together around its replica, and sees it in and out of the network. */
export class NetworkPeer implements Peer {
  readonly id: string;
  readonly replica: Replica;
  readonly events: ContentEvents;
  readonly invites: Invites;
  readonly members: Members;
  readonly groups: Groups;
  readonly devices: Devices;
  readonly #switchboard: Switchboard;
  readonly #timers: Timers;
  readonly #roster: Roster;
  readonly #upkeep: Upkeep;
  readonly #joiner: Joiner;
  readonly #neighbourhood: Neighbourhood;
  readonly #onErased: () => void;
  #isExclusionHeard = false;

  constructor(replica: Replica, switchboard: Switchboard, onErased: () => void) {
    const { transport } = switchboard;
    const neighbours = () => this.#neighbourhood.channels.neighbours().map(({ peer }) => peer);
    this.id = replica.id;
    this.replica = replica;
    this.#switchboard = switchboard;
    this.#onErased = onErased;
    this.#timers = new Timers(replica.clock, () => replica.countDrop("no_space"));
    this.#roster = new Roster(replica);
    this.#upkeep = new Upkeep(replica, transport, this.#timers);
    this.#joiner = new Joiner(replica, {
      hasNeighbours: () => neighbours().length > 0,
      onAdmitted: () => this.#neighbourhood.startOver(),
    });
    this.#neighbourhood = new Neighbourhood(
      { replica, switchboard },
      {
        repair: {
          lacking: () => lackingKeys(replica),
          handOver: (peer, hints) => handOver(replica, peer, hints),
          accept: (asked, keys) => acceptKeys(replica, asked, keys),
        },
        knock: () => this.#joiner.knock(),
        isAsking: () => this.#joiner.isAsking,
        wanted: () => this.#neighboursWanted(),
        onJoinRequest: (request) => answerJoin(replica, request),
        onAccepted: () => this.#joiner.accepted(),
        onAuthSynced: () => this.#caughtUp(),
        onExclusionHeard: () => this.#exclusionHeard(),
        onMoved: this.#upkeep.noticesSoon,
      },
    );

    this.events = new ContentEvents(replica, this.#roster);
    this.invites = invitesOf(replica, this.#roster, transport, neighbours);
    this.members = membersOf(replica, this.#roster);
    this.groups = groupsOf(replica, this.#roster);
    this.devices = devicesOf(replica, this.#roster);

    const witnessing = new Witnessing(replica, () => this.#neighbourhood.channels.exchange.settledSeq);
    replica.observers = [witnessing, this.#roster, this.#neighbourhood, this.#upkeep, this.events];
  }

  status(): NetworkView {
    return networkView({
      replica: this.replica,
      roster: this.#roster,
      neighbourhood: this.#neighbourhood,
      search: this.#joiner.isAsking ? this.#neighbourhood.dialler.search : "catching_up",
      strayDrops: this.#switchboard.drops,
      wasRolledBack: this.#upkeep.wasRolledBack,
    });
  }

  leave({ now = false } = {}): void {
    const { replica } = this;
    const { membership, isLeaving } = replica.projection;
    const hasOthers = membership.readers(replica.id).some((peer) => peer !== replica.me.peer);
    if (now || !hasOthers || (reasonOf(replica) && !isLeaving)) {
      this.#erase();
      return;
    }
    if (isLeaving) return;

    const action = { kind: "change" as const, changes: [moveOut(replica, replica.id, replica.me.user)] };
    const refusal = membership.check({
      ...membership.position(replica.id),
      id: replica.id,
      author: replica.me.peer,
      action,
    });
    if (refusal) throw toError(refusal);
    replica.keep({ type: "leaving" });
    this.#caughtUp();
  }

  /** `isFinal` says that the daemon lives on without this peer. */
  stop(isFinal: boolean): void {
    this.#timers.stop();
    this.#neighbourhood.stop(isFinal);
    this.replica.observers = [];
    if (isFinal) this.events.endFeeds();
  }

  #neighboursWanted(): number {
    const { replica } = this;
    const code = reasonOf(replica);
    if (replica.isMember() || !code) return NEIGHBOURS_TARGET;
    const [state] = REASONS[code];
    // One who is out needs only to be sure that the others know, and one who waits needs only one to ask.
    if (state === "removed") return this.#isExclusionHeard ? 0 : 2;
    return { joining: NEIGHBOURS_TARGET, ready: NEIGHBOURS_TARGET, pending: 1, refused: 0 }[state];
  }

  #caughtUp(): void {
    const { replica } = this;
    const { channels } = this.#neighbourhood;
    if (!replica.isMember()) return;
    if (!isIntroduced(replica)) introduce(replica, this.#switchboard.transport, replica.projection.join?.name ?? null);
    // What nobody holds when we leave would count as backdated, so we leave only when a neighbour has it all.
    if (
      replica.projection.isLeaving &&
      channels.neighbours().some((each) => isInSync(replica, channels.exchange.set, each))
    ) {
      this.#depart();
    }
  }

  #depart(): void {
    const { replica } = this;
    const { membership } = replica.projection;
    const changes = [moveOut(replica, replica.id, replica.me.user)];
    const position = membership.position(replica.id);
    // The right to leave may have gone since it was asked for, say by a pause. All is delivered, so we just go.
    if (
      membership.check({ ...position, id: replica.id, author: replica.me.peer, action: { kind: "change", changes } })
    ) {
      this.#timers.after(0, () => this.#erase());
    } else applyChanges(replica, replica.id, changes);
  }

  #exclusionHeard(): void {
    this.#isExclusionHeard = true;
    if (this.replica.projection.isLeaving) this.#timers.after(0, () => this.#erase());
  }

  #erase(): void {
    const { store } = this.replica;
    store.transaction(() => store.erase());
    this.stop(true);
    this.#onErased();
    this.replica.log("info", "erased a network");
  }
}
