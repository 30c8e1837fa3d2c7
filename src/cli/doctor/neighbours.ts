/** The checks that go by what the daemon has heard from its neighbours. */
import { CLOCK_OFFSET_MS_MAX } from "../../limits.ts";
import type { NetworkView } from "../../peer/views.ts";
import { counted, roughly, shortId } from "../format.ts";
import { note, ok, problem, problemFrom, type Verdict } from "./finding.ts";

const ADVICE = "Turn on automatic time there. Sync goes on, but shown times, invites and expiry follow the clock.";

const apart = (offsetMs: number) => `${roughly(Math.abs(offsetMs))} ${offsetMs > 0 ? "ahead of" : "behind"}`;

export function checkClocks(networks: NetworkView[]): Verdict[] {
  const byHost = new Map(networks.flatMap(({ neighbours }) => neighbours).map((each) => [each.host, each]));
  const clocks = [...byHost.values()]
    .flatMap(({ name, peer, clock_offset_ms: offsetMs }) => (offsetMs === null ? [] : { name, peer, offsetMs }))
    .sort((a, b) => a.offsetMs - b.offsetMs);
  if (clocks.length === 0) return [note("No neighbour is in reach to compare with.")];

  const isOff = (offsetMs: number) => Math.abs(offsetMs) > CLOCK_OFFSET_MS_MAX;
  const off = clocks.filter(({ offsetMs }) => isOff(offsetMs));
  if (off.length === 0) return [ok(`In step with ${counted(clocks.length, "neighbour")}.`)];

  // If several agree with each other and not with us, ours is the wrong one.
  const medianMs = clocks[Math.floor(clocks.length / 2)]?.offsetMs ?? 0;
  const agreeing = off.filter(({ offsetMs }) => !isOff(offsetMs - medianMs)).length;
  if (agreeing > 1 && agreeing > clocks.length / 2) {
    const message = `This device's clock is ${apart(-medianMs)} those of ${counted(agreeing, "neighbour")}.`;
    return [problem(message, ADVICE.replace("there", "here"))];
  }
  const advice = off.length < clocks.length ? ADVICE : ADVICE.replace("there", "on both");
  return off.map(({ name, peer, offsetMs }) =>
    problem(`The clock of ${name}, on device ${shortId(peer)}, is ${apart(offsetMs)} this one's.`, advice),
  );
}

export function checkNetworks(networks: NetworkView[], sealsync: string): Verdict[] {
  return networks.flatMap(({ id, name, state, reason = "", neighbours, mailboxes, warnings }) => {
    const answering = neighbours.filter((neighbour) => neighbour.answering).length;
    const standing = (): Verdict => {
      if (state === "refused" || state === "removed") return problemFrom(reason);
      if (state !== "ready") return note(`${state}.`, reason);
      if (answering > 0) return ok(`${counted(answering, "neighbour")} in reach.`);
      if (mailboxes.some(({ storage }) => storage)) return ok("A mailbox is in reach.");
      return note("Nobody is in reach.", `If another member is online: ${sealsync} connect ADDRESS`);
    };
    const unusable = mailboxes.flatMap(({ id, reason }) =>
      reason ? note(`The mailbox ${shortId(id)} cannot be used.`, reason) : [],
    );
    const verdicts = [standing(), ...unusable, ...warnings.map(({ message }) => note(message))];
    return verdicts.map((verdict) => ({ ...verdict, message: `${name || shortId(id)}: ${verdict.message}` }));
  });
}
