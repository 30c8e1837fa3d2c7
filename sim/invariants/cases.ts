/** The removals that the replay has overturned, whom each had put out, and what members have said of it since. */
import type { AuditEntry, ControlEvent } from "../../src/auth/types.ts";
import type { Chronicle } from "./chronicle.ts";
import {
  changesOf,
  covers,
  directionOf,
  endingsOf,
  isOverturned,
  isPenalty,
  pastOf,
  type Subject,
  targetsOf,
} from "./endings.ts";
import type { Outlook } from "./outlooks.ts";

export interface Case {
  removal: ControlEvent;
  /** Whom the removal put out. */
  target: Subject;
  /** The target, or somebody whom it has let in. */
  subject: Subject;
}

const known = new WeakMap<Outlook, Case[]>();

export function casesIn(outlook: Outlook): Case[] {
  const cases =
    known.get(outlook) ??
    [...outlook.history.values()].filter(isOverturned).flatMap(({ event: removal }) =>
      targetsOf(outlook, removal).flatMap((target) => {
        const subjects = [target];
        for (const host of subjects) {
          const isNew = (guest: Subject) =>
            !subjects.some(({ user, peer }) => user === guest.user && peer === guest.peer);
          for (const guest of guestsOf(outlook, removal, host)) if (isNew(guest)) subjects.push(guest);
        }
        return subjects.map((subject) => ({ removal, target, subject }));
      }),
    );
  known.set(outlook, cases);
  return cases;
}

/** Those who came in unseen by the removal: by an act of the host, a link that it made, or one that it had used. */
function guestsOf(outlook: Outlook, removal: ControlEvent, host: Subject): Subject[] {
  const [events, past] = [applied(outlook), pastOf(outlook, removal)];
  const links = events.flatMap(({ action, author }) => {
    if (action.kind === "invite") return covers(outlook, host, author) ? action.invite : [];
    return action.kind === "admit" && covers(outlook, host, action.peer) ? action.via.invite : [];
  });
  return events
    .filter(({ id, group }) => group === removal.group && !past.has(id))
    .flatMap((event): Subject[] => {
      const { action, author, group } = event;
      if (action.kind === "admit" && links.includes(action.via.invite) && !covers(outlook, host, action.peer)) {
        return [action.via.kind === "user" ? { user: action.user } : { user: action.user, peer: action.peer }];
      }
      return changesOf(event).flatMap((change) =>
        "user" in change && covers(outlook, host, author) && directionOf(outlook, group, change) === "in"
          ? { user: change.user }
          : [],
      );
    });
}

const applied = ({ history }: Outlook): ControlEvent[] =>
  [...history.values()].flatMap(({ event, skipped }) => (skipped ? [] : event));

const tagsOf = ({ deeds }: Chronicle, { id }: ControlEvent): readonly string[] => deeds.get(id)?.tags ?? [];

/** The acts by which somebody else has let the subject in after all: a release, an addition or a promotion. */
export function answersTo(chronicle: Chronicle, outlook: Outlook, { removal, target, subject }: Case): ControlEvent[] {
  const names = [target, subject].map(({ user, peer }) => `release:${removal.id}:${peer ?? user}`);
  const isRelease = (tag: string) => tag.startsWith(`release:${removal.id}`) && names.some((it) => it.startsWith(tag));
  const users = [target, subject].flatMap(({ user, peer }) => (peer ? [] : user));
  const letsIn = (event: ControlEvent) =>
    changesOf(event).some((change) => {
      if (!("user" in change) || !users.includes(change.user) || change.do === "revoke") return false;
      if (change.do === "move") return directionOf(outlook, event.group, change) === "in";
      return !isPenalty(outlook, event.group, change.trait);
    });
  const past = pastOf(outlook, removal);
  return applied(outlook)
    .filter(({ id, group, author }) => group === removal.group && !past.has(id) && !covers(outlook, target, author))
    .filter((event) => tagsOf(chronicle, event).some(isRelease) || letsIn(event));
}

/** Whether the case is settled for good: by one who knew of the removal, and whose own right is beyond doubt. */
export const isClosed = (chronicle: Chronicle, outlook: Outlook, each: Case): boolean =>
  answersTo(chronicle, outlook, each).some(
    (answer) =>
      pastOf(outlook, answer).has(each.removal.id) &&
      changesOf(answer).every((change) => change.do === "move") &&
      endingsOf(outlook, answer).every((ending) => pastOf(outlook, ending).has(answer.id)),
  );

/** Whether a device is neither the remover's nor the target's. */
export function isThirdParty(outlook: Outlook, { removal, target }: Case, peer: string): boolean {
  const remover = target.peer ? { user: undefined, peer: removal.author } : { user: outlook.users.get(removal.author) };
  return !covers(outlook, target, peer) && !covers(outlook, remover, peer);
}

export const hasHeardOfHold = (chronicle: Chronicle, outlook: Outlook, each: Case): boolean =>
  applied(outlook).some(
    (event) =>
      tagsOf(chronicle, event).includes(`hold:${each.removal.id}`) && isThirdParty(outlook, each, event.author),
  );

export function isInForce({ history }: Outlook, { removal }: Case): boolean {
  const entry: AuditEntry | undefined = history.get(removal.id);
  return !!entry && !entry.skipped;
}
