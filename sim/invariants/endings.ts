/** Which control events end a right, read from what they say. Only whether the replay skips one is taken from a core. */
import type { Policy } from "../../src/auth/policy.ts";
import { mayRead, type State } from "../../src/auth/state.ts";
import type { AuditEntry, Change, Claim, ControlEvent, Position } from "../../src/auth/types.ts";
import { required } from "../../src/errors.ts";
import type { Outlook } from "./outlooks.ts";

/** A user, or one device of a user. */
export interface Subject {
  user: string | undefined;
  peer?: string;
}

/** One that is skipped only because another did the same is as good as applied. */
export const isOverturned = ({ skipped }: AuditEntry): boolean => !!skipped && skipped.code !== "already_done";

/** The ids of the control events that an author had seen. */
export function pastOf({ history }: Outlook, { heads, parentHeads }: Position): Set<string> {
  const past = new Set<string>([...heads, ...parentHeads]);
  for (const id of past) for (const head of history.get(id)?.event.heads ?? []) past.add(head);
  return past;
}

function policyOf({ history }: Outlook, group: string): Policy {
  const action = history.get(group)?.event.action;
  return required(action && "policy" in action ? action.policy : undefined, "the founding event of a group");
}

export const isPenalty = (outlook: Outlook, group: string, trait: string): boolean =>
  policyOf(outlook, group).traits.get(trait)?.onlyDenies ?? false;

/** Whether a move takes its user from a state that reads to one that does not, the other way, or neither. */
export function directionOf(outlook: Outlook, group: string, change: Change): "out" | "in" | undefined {
  if (change.do !== "move") return undefined;
  const terms = { policy: policyOf(outlook, group), isMain: group === outlook.network } as State;
  const [before, after] = [change.from, change.to].map((state) => mayRead(terms, { state, traits: [] }));
  return before === after ? undefined : after ? "in" : "out";
}

export const changesOf = ({ action }: ControlEvent): Change[] => (action.kind === "change" ? action.changes : []);

/** Whom an event puts out of its group. */
export function targetsOf(outlook: Outlook, event: ControlEvent): Subject[] {
  const { action, group } = event;
  if (action.kind === "remove_device") return [{ user: outlook.users.get(action.peer), peer: action.peer }];
  return changesOf(event).flatMap((change) =>
    "user" in change && directionOf(outlook, group, change) === "out" ? { user: change.user } : [],
  );
}

export const covers = ({ users }: Outlook, subject: Subject, peer: string): boolean =>
  subject.peer ? subject.peer === peer : subject.user === users.get(peer);

export const putsOut = (outlook: Outlook, event: ControlEvent, peer: string): boolean =>
  targetsOf(outlook, event).some((target) => covers(outlook, target, peer));

/** Whether an event puts a device out of the outlook's group, or may take some right from it there. */
export function mayEndRightOf(outlook: Outlook, event: ControlEvent, peer: string): boolean {
  const user = outlook.users.get(peer);
  const mayEnd = (change: Change) => {
    if (change.do === "transfer") return outlook.users.get(event.author) === user;
    if (!("user" in change) || change.user !== user) return false;
    if (change.do === "move") return directionOf(outlook, event.group, change) !== "in";
    return isPenalty(outlook, event.group, change.trait) === (change.do === "grant");
  };
  return putsOut(outlook, event, peer) || (event.group === outlook.group && changesOf(event).some(mayEnd));
}

/** The events that may have ended the right of a claim's author, and that it had not seen. */
export function endingsOf(outlook: Outlook, claim: Claim): ControlEvent[] {
  const past = pastOf(outlook, claim);
  return [...outlook.history.values()].flatMap((entry) =>
    !past.has(entry.event.id) && !isOverturned(entry) && mayEndRightOf(outlook, entry.event, claim.author)
      ? entry.event
      : [],
  );
}

function concerns(outlook: Outlook, event: ControlEvent, peer: string): boolean {
  const [{ action }, user] = [event, outlook.users.get(peer)];
  if (action.kind === "admit") return action.peer === peer || (action.user === user && action.via.kind === "user");
  if (action.kind === "evict") return action.user === user;
  if (action.kind === "remove_device") return action.peer === peer;
  const isOwnAct = outlook.users.get(event.author) === user;
  if (action.kind !== "change") return isOwnAct && action.kind === "claim";
  return action.changes.some((each) => ("user" in each && each.user === user) || (each.do === "transfer" && isOwnAct));
}

/** Whether what gave a device its rights `then` has turned out otherwise by `now`, with no event that ends them. */
export function isUndermined(then: Outlook, now: Outlook, peer: string): boolean {
  const hasTurned = [...then.history.values()].some((entry) => {
    const later = now.history.get(entry.event.id);
    return later && isOverturned(later) !== isOverturned(entry) && concerns(now, entry.event, peer);
  });
  // An admission by a link that proves to be spent is not skipped. It leaves its user pending.
  const isPutOut = () => [...now.history.values()].some((each) => !each.skipped && putsOut(now, each.event, peer));
  return hasTurned || (!now.readers.has(peer) && !isPutOut());
}

/** Whether a device's own rights have been in question between two outlooks, so that its word may not count. */
export function wasInQuestion(then: Outlook, now: Outlook, peer: string): boolean {
  const isNewEnding = ({ event }: AuditEntry) => !then.history.has(event.id) && mayEndRightOf(now, event, peer);
  return !then.readers.has(peer) || isUndermined(then, now, peer) || [...now.history.values()].some(isNewEnding);
}
