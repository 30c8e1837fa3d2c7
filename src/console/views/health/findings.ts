/** What the status means, in words. Nothing here says more than the daemon knows. */
import type { NetworkView, StatusView } from "../../../client/index.ts";
import { CLOCK_OFFSET_MS_MAX } from "../../../limits.ts";
import { counted, durationOf, shortId, tamed } from "../../ui/format.ts";

export type Tone = "good" | "busy" | "warn" | "bad";
type Neighbour = NetworkView["neighbours"][number];

export interface Verdict {
  tone?: Tone;
  brief: string;
  detail: string;
}

/** The reasons for which the state's own name would mislead. */
const BRIEFS: Partial<Record<NonNullable<NetworkView["reason_code"]>, Omit<Verdict, "detail">>> = {
  update_needed: { tone: "warn", brief: "Update needed" },
  too_old: { tone: "bad", brief: "Update needed" },
  departing: { tone: "busy", brief: "Leaving" },
  leaving: { tone: "busy", brief: "Leaving" },
};

export function verdictOf(network: NetworkView, isSilent = false): Verdict {
  const { state, reason, reason_code: code, neighbours, mailboxes, records } = network;
  if (isSilent) return { tone: "warn", brief: "Daemon not answering", detail: "This page shows what it last said." };
  if (state !== "ready") {
    const tone = state === "joining" || state === "pending" ? "busy" : "bad";
    return {
      tone,
      brief: state.replace(/^./, (letter) => letter.toUpperCase()),
      detail: reason ?? "",
      ...(code && BRIEFS[code]),
    };
  }
  const answering = neighbours.filter((neighbour) => neighbour.answering);
  const serving = mailboxes.filter((mailbox) => mailbox.state === "syncing" || mailbox.state === "in_sync");
  if (answering.length + serving.length === 0) {
    return { brief: "Nobody in reach", detail: "You can go on writing. It is passed on when another device is found." };
  }
  if (records.to_come > 0) {
    return { tone: "busy", brief: "Catching up", detail: `At least ${counted(records.to_come, "record")} to come.` };
  }
  const others = [
    answering.length > 0 && counted(answering.length, "device"),
    serving.length > 0 && (serving.length === 1 ? "a mailbox" : `${serving.length} mailboxes`),
  ]
    .filter(Boolean)
    .join(" and ");
  if (answering.every(({ in_sync }) => in_sync) && serving.every((mailbox) => mailbox.state === "in_sync")) {
    return {
      tone: "good",
      brief: "In sync",
      detail: `Just compared with ${others}, and nothing is left to exchange.`,
    };
  }
  return { tone: "busy", brief: "Syncing", detail: `Exchanging the latest with ${others}.` };
}

export function standingOf({ answering, in_sync, behind, last_seen_at }: Neighbour): { tone: Tone; text: string } {
  if (!answering) return { tone: "warn", text: `Silent for ${durationOf(Date.now() - last_seen_at)}` };
  if (in_sync) return { tone: "good", text: "In sync" };
  return { tone: "busy", text: behind > 0 ? `${counted(behind, "record")} to come` : "Syncing" };
}

/** Something that is stuck or wrong, with its reason. One with no tone needs nothing done. */
export interface Finding {
  tone?: "warn" | "bad";
  title: string;
  detail: string;
}

export function findingsOf(status: StatusView, network: NetworkView, isSilent = false): Finding[] {
  if (isSilent) return [{ tone: "warn", title: "The daemon does not answer", detail: "To see why: sealsync doctor" }];
  return [
    ...status.warnings.map((warning) => fromWarning("bad", warning)),
    ...network.warnings.map((warning) => fromWarning("warn", warning)),
    ...network.neighbours.flatMap(aboutClock),
    ...aboutDiscovery(status),
    ...status.relaying.slots.flatMap(aboutRelay),
    ...aboutMailboxes(network),
    ...aboutRecords(network),
  ];
}

/** Any other code reads well enough as a title, also one of a later version. */
const TITLES = new Map(
  Object.entries({
    changes_stuck: "Changes of membership wait for one that is missing",
    changes_unreadable: "Changes of membership need a newer Sealsync",
    devices_left_behind: "Some devices are too old for this network",
    events_expired_undelivered: "Messages expired before they were delivered",
    events_not_taken: "Another device takes none of your messages",
    events_refused: "Your messages were refused",
    hold_ignored: "Older devices still give keys to someone who is held",
    joiner_too_old: "A device was too old to join",
    keys_withheld: "Keys are withheld from you",
    leaving_waits: "Leaving waits for delivery",
    no_admin: "There is no admin",
    over_share: "One device has used up its share of storage",
    purge_waits: "A purge waits until this device has caught up",
    records_put_off: "Some records are put off",
    removal_overturned: "A removal was overturned",
  }),
);

function fromWarning(tone: Finding["tone"], { code, message }: { code: string; message: string }): Finding {
  const title = TITLES.get(code) ?? code.replaceAll("_", " ").replace(/^api|^./, (start) => start.toUpperCase());
  return { tone, title, detail: tamed(message) };
}

function aboutClock({ name, clock_offset_ms: offsetMs }: Neighbour): Finding[] {
  if (offsetMs === null || Math.abs(offsetMs) <= CLOCK_OFFSET_MS_MAX) return [];
  const title = `The clock of ${tamed(name)} is ${durationOf(Math.abs(offsetMs))} ${offsetMs > 0 ? "ahead" : "behind"}`;
  const detail = "Turn on automatic time on both devices. Sync goes on, but shown times and expiry follow the clock.";
  return [{ tone: "warn", title, detail }];
}

function aboutDiscovery({ discovery }: StatusView): Finding[] {
  if (discovery.state === "off") return [];
  if (discovery.state === "unavailable") {
    return [{ tone: "warn", title: "Devices on this LAN cannot be found", detail: discovery.reason }];
  }
  return discovery.unreachable.map((address) => ({
    tone: "warn",
    title: "A daemon on this LAN takes no connection",
    detail: `It announces itself at ${address}. Check its firewall.`,
  }));
}

function aboutRelay({ address, state }: StatusView["relaying"]["slots"][number]): Finding[] {
  if (state === "reserved" || state === "connecting") return [];
  const cause = state === "refused" ? "gives this device no slot, and may not have heard of it yet" : "does not answer";
  return [{ tone: "warn", title: "A relay passes no calls on to this device", detail: `${address} ${cause}.` }];
}

/** One that the daemon warns of is not named twice. */
function aboutMailboxes({ mailboxes, warnings }: NetworkView): Finding[] {
  return mailboxes.flatMap(({ id, state, reason }) =>
    reason && !warnings.some(({ code }) => code === `mailbox_${state}`)
      ? { tone: "warn", title: `The mailbox ${shortId(id)} cannot be used`, detail: reason }
      : [],
  );
}

function aboutRecords({ records }: NetworkView): Finding[] {
  const all: [count: number, title: string, detail: string][] = [
    [
      records.undelivered,
      "Only on this device: %",
      "No other device is known to hold them. They go as soon as one is in reach.",
    ],
    [
      records.late,
      "Late: %",
      "They arrived after their authors had lost the right to write. Their conversations show them, to read and accept.",
    ],
    [
      records.awaiting_key,
      "Under keys that this device lacks: %",
      "That is as it should be for groups that you are not in, whose records it carries for their members.",
    ],
    [
      records.awaiting_membership,
      "Waiting for membership records: %",
      "They show once the changes that they build on have arrived, or after an upgrade if they are of a newer kind.",
    ],
  ];
  return all.flatMap(([count, title, detail]) =>
    count > 0 ? { title: title.replace("%", counted(count, "record")), detail } : [],
  );
}
