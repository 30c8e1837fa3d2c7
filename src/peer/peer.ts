import { acceptKeys, handOver, lackingKeys } from "../keys/repair.ts";
import { NEIGHBOURS_TARGET } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Channel } from "../sync/channel.ts";
import { Neighbourhood } from "../sync/neighbourhood.ts";
import { hasTakenAll } from "../sync/round.ts";
import type { Switchboard } from "../sync/switchboard.ts";
import { Timers } from "../sync/timers.ts";
import { isProofMessage } from "../wire/proofs.ts";
import { LANES } from "../wire/record.ts";
import { rulesMarkedIn } from "../wire/rules.ts";
import { answerJoin } from "./admitter.ts";
import type { Devices, Groups, Invites, Members, Peer } from "./api.ts";
import { ContentEvents } from "./content/events.ts";
import type { CatchUp, Holds, Late, NetworkRules } from "./departures/api.ts";
import { Arrivals } from "./departures/arrivals.ts";
import { Backlog } from "./departures/backlog.ts";
import { Evicting } from "./departures/evicting.ts";
import { Holding, holdsOf } from "./departures/holding.ts";
import { lateOf } from "./departures/late.ts";
import { Leaving } from "./departures/leaving.ts";
import { rulesOf } from "./departures/rules.ts";
import { Witnessing } from "./departures/witnessing.ts";
import { devicesOf } from "./devices.ts";
import { Ephemerals } from "./ephemeral/ephemerals.ts";
import type { Shares } from "./files/api.ts";
import { type FileSettings, NetworkFiles } from "./files/files.ts";
import { sharesOf } from "./files/shares.ts";
import { groupsOf } from "./groups.ts";
import { introduce, isIntroduced } from "./introduction.ts";
import { invitesOf } from "./invites.ts";
import { Joiner } from "./joiner.ts";
import { NetworkMailboxes } from "./mailboxes/mailboxes.ts";
import { MemberChanges } from "./member-changes.ts";
import { membersOf } from "./members.ts";
import { NetworkProofs } from "./proofs/proofs.ts";
import { Relays } from "./relays.ts";
import { Roster } from "./roster.ts";
import type { Slots } from "./slots/api.ts";
import { slotsOf } from "./slots/slots.ts";
import { reasonOf } from "./standing.ts";
import { networkView } from "./status.ts";
import { Sweeps } from "./sweeps.ts";
import { Upkeep } from "./upkeep.ts";
import type { NetworkView, PurgeOutcome } from "./views.ts";
import type { Webhooks } from "./webhooks/api.ts";
import { webhooksOf } from "./webhooks/webhooks.ts";

/** Puts the parts of one network together around its replica. */
export class NetworkPeer implements Peer {
  readonly id: string;
  readonly replica: Replica;
  readonly events: ContentEvents;
  readonly slots: Slots;
  readonly ephemeral: Ephemerals;
  readonly webhooks: Webhooks;
  readonly files: NetworkFiles;
  readonly shares: Shares;
  readonly proofs: NetworkProofs;
  readonly mailboxes: NetworkMailboxes;
  readonly invites: Invites;
  readonly members: Members;
  readonly groups: Groups;
  readonly devices: Devices;
  readonly late: Late;
  readonly holds: Holds;
  readonly rules: NetworkRules;
  readonly #switchboard: Switchboard;
  readonly #timers: Timers;
  readonly #roster: Roster;
  readonly #backlog: Backlog;
  readonly #evicting: Evicting;
  readonly #witnessing: Witnessing;
  readonly #upkeep: Upkeep;
  readonly #sweeps: Sweeps;
  readonly #joiner: Joiner;
  readonly #leaving: Leaving;
  readonly #neighbourhood: Neighbourhood;
  readonly #relays: Relays | undefined;
  readonly #onErased: () => void;

  constructor(replica: Replica, switchboard: Switchboard, settings: FileSettings, onErased: () => void) {
    const { transport } = switchboard;
    const neighbours = () => this.#neighbourhood.channels.neighbours().map(({ peer }) => peer);
    const mailboxes = () => this.mailboxes.channels();
    const arrivals = new Arrivals(replica, () => this.#neighbourhood.channels.exchange.settledSeq);
    this.id = replica.id;
    this.replica = replica;
    this.#switchboard = switchboard;
    this.#onErased = onErased;
    this.#timers = new Timers(replica.clock, (error) => replica.noteFailure(error));
    this.#roster = new Roster(replica);
    this.#evicting = new Evicting(replica, this.#timers, arrivals);
    this.#witnessing = new Witnessing(replica, this.#timers, arrivals);
    this.#upkeep = new Upkeep(replica, transport, this.#timers, () => this.#evicting.isBehind);
    this.#joiner = new Joiner(replica, {
      hasNeighbours: () => neighbours().length > 0,
      onAdmitted: (host) => this.#neighbourhood.admittedBy(host),
    });
    this.#neighbourhood = new Neighbourhood(
      { replica, switchboard },
      {
        repair: {
          lacking: () => lackingKeys(replica),
          handOver: (peer, hints) => handOver(replica, peer, hints),
          accept: (asked, keys) => acceptKeys(replica, asked, keys),
        },
        mailboxes,
        knock: () => this.#joiner.knock(),
        isAsking: () => this.#joiner.isAsking,
        wanted: () => this.#neighboursWanted(),
        onJoinRequest: (request) => answerJoin(replica, request, rulesMarkedIn(replica.crypto, request.secret)),
        hasRefused: (host) => this.#joiner.hasRefused(host),
        onAuthSynced: () => this.#caughtUp(),
        onEphemeral: (channel, message) => this.ephemeral.receive(channel, message),
        onOtherMessage: (channel, message) =>
          isProofMessage(message)
            ? this.proofs.receive(this.proofs.holders.contactOn(channel), message)
            : this.files.receive(channel, message),
        onExclusionHeard: () => this.#leaving.heard(),
        onMoved: this.#upkeep.noticesSoon,
      },
    );

    const isCatchingUp = () => this.#neighbourhood.channels.exchange.isPulling || replica.store.parked.hasWoken();
    const handedOut = () => this.#neighbourhood.channels.exchange.recordsServed;
    this.events = new ContentEvents(replica, this.#roster, { timers: this.#timers, isCatchingUp, handedOut });
    this.slots = slotsOf(replica, this.#roster);
    this.ephemeral = new Ephemerals(replica, this.#roster, {
      outlets: () => this.#neighbourhood.channels.neighbours().filter(({ host }) => !transport.isCongested(host)),
      deliver: (ephemeral) => this.events.offer(ephemeral),
    });
    this.webhooks = webhooksOf(replica, this.#roster, this.events);
    this.files = new NetworkFiles(
      { replica, roster: this.#roster, timers: this.#timers, neighbourhood: this.#neighbourhood, transport, mailboxes },
      settings,
    );
    this.shares = sharesOf(replica, this.#roster);
    this.proofs = new NetworkProofs(replica, this.#roster, this.#timers, this.#neighbourhood);
    const { channels } = this.#neighbourhood;
    this.#backlog = new Backlog(replica, {
      set: channels.exchange.set,
      channels: () => [...channels.neighbours(), ...mailboxes()],
      seek: () => {
        this.#neighbourhood.moved();
        this.mailboxes.knockAgain();
      },
    });
    const filled = (all: Channel[]) =>
      all.filter((channel) => LANES.every((lane) => hasTakenAll({ set: channels.exchange.set, channel }, lane)));
    this.#leaving = new Leaving({
      replica,
      roster: this.#roster,
      timers: this.#timers,
      backlog: this.#backlog,
      files: this.files,
      outbox: this.#neighbourhood.outbox,
      holders: () => ({ neighbours: filled(channels.neighbours()), mailboxes: filled(mailboxes()) }),
      call: (peer) => this.#neighbourhood.callOn(peer),
      hasMailboxHeard: () => this.mailboxes.hasHeardAll(),
      erase: () => this.#erase(),
    });
    this.mailboxes = new NetworkMailboxes({
      replica,
      switchboard,
      exchange: this.#neighbourhood.channels.exchange,
      proofs: this.proofs,
      joiner: this.#joiner,
      isTelling: () => this.#leaving.isTelling,
    });
    this.invites = invitesOf(replica, this.#roster, transport, neighbours, () => this.mailboxes.forLink());
    this.members = membersOf(replica, this.#roster, this.#leaving);
    this.groups = groupsOf(replica, this.#roster);
    this.devices = devicesOf(replica, this.#roster, this.#backlog, this.#leaving);
    this.late = lateOf(replica, this.#roster);
    this.holds = holdsOf(replica, this.#roster);
    this.rules = rulesOf(replica, this.#roster, transport);

    this.#sweeps = new Sweeps(replica, this.#timers, this.#neighbourhood.channels, mailboxes);

    const { relaying } = transport;
    const onChange = this.#upkeep.noticesSoon;
    this.#relays = relaying && new Relays({ replica, switchboard, relaying, timers: this.#timers, onChange });

    replica.observers = [
      arrivals,
      // An eviction may void or spare a removal, so holds come after evictions, and witnesses after both.
      this.#evicting,
      new Holding(replica, arrivals),
      this.#upkeep,
      this.#witnessing,
      new MemberChanges(replica),
      this.#roster,
      this.#neighbourhood,
      this.mailboxes,
      this.events,
      this.ephemeral,
      this.files,
      this.proofs,
      ...(this.#relays ? [this.#relays] : []),
    ];
  }

  get name(): string | undefined {
    return this.replica.projection.names.ofGroup(this.replica.id);
  }

  status(): NetworkView {
    const view = networkView({
      replica: this.replica,
      roster: this.#roster,
      neighbourhood: this.#neighbourhood,
      mailboxes: this.mailboxes,
      search: this.#joiner.isAsking ? (this.mailboxes.search ?? this.#neighbourhood.dialler.search) : "catching_up",
      leavingWaits: this.#leaving.warning(),
      strayDrops: this.#switchboard.drops,
      logFaults: this.proofs.faults(),
      isRelayed: (host) => this.#switchboard.transport.relaying?.isRelayed(host) ?? false,
      wasRolledBack: this.#upkeep.wasRolledBack,
      wasRestored: this.#upkeep.wasRestored,
    });
    return this.#sweeps.explain(view);
  }

  purge(): PurgeOutcome {
    return this.replica.store.freeing(() => this.#sweeps.purgeNow());
  }

  leave({ now = false } = {}): void {
    this.replica.store.freeing(() => this.#leaving.leave(now));
  }

  catchUp(): () => CatchUp {
    return this.#backlog.catchUp();
  }

  /** `isFinal` says that the daemon lives on without this peer. */
  stop(isFinal: boolean): void {
    this.files.stop();
    this.proofs.stop(isFinal);
    this.#timers.stop();
    this.#neighbourhood.stop(isFinal);
    this.mailboxes.stop();
    this.replica.observers = [];
    if (isFinal) this.#relays?.stop();
    if (isFinal) this.events.endFeeds();
  }

  #neighboursWanted(): number {
    const { replica } = this;
    const code = reasonOf(replica, this.#joiner.isAsking ? "searching" : "catching_up");
    // Until it has the history, a newcomer cannot show anyone but its admitter that it is a member.
    if (code === "catching_up") return 1;
    if (replica.isMember() || code === "searching") return NEIGHBOURS_TARGET;
    // One who is out needs only to be sure that the others know, and one who waits needs only one to ask.
    return code === "removed" || code === "leaving" ? (this.#leaving.isHeard ? 0 : 2) : 1;
  }

  #caughtUp(): void {
    const { replica } = this;
    this.#joiner.accepted();
    if (!isIntroduced(replica) && !replica.projection.rules.areAboveOurs)
      introduce(replica, this.#switchboard.transport, replica.projection.join?.name ?? null);
    this.#evicting.caughtUp();
    this.#witnessing.caughtUp();
    if (this.#backlog.isLevel) this.#witnessing.level();
    this.#sweeps.compared();
    this.#backlog.compared();
    this.proofs.compared();
    this.#leaving.advance();
  }

  #erase(): void {
    const { store, vault } = this.replica;
    store.transaction(() => {
      store.erase();
      vault.outdateRoot();
    });
    this.#timers.attempt(() => vault.renewRoot());
    this.stop(true);
    this.files.erase();
    this.#onErased();
    this.replica.log("info", "erased a network");
  }
}
