import type { Holding } from "../holding.ts";
import { type Deed, isContent, isUsersWork } from "./chronicle.ts";
import type { Check, Evidence } from "./define.ts";
import { hasExpiredOn } from "./exemptions.ts";
import { describeDeed } from "./words.ts";

/**
 * Nothing that a reader has opened is silently absent. An event is in view, or it can be read among the hidden ones. And
 * whatever does not count, an edit, a delete or a slot too, is in the reader's summary of late events, under its author.
 */
export const lateness: Check = (evidence) => {
  const { chronicle } = evidence;
  return {
    atRest(holdings) {
      for (const reader of holdings) {
        const deeds = [...reader.index.keys()]
          .flatMap((id) => chronicle.deeds.get(id) ?? [])
          .filter(
            (deed) => isUsersWork(deed) && reader.isIn(deed.group) && !hasExpiredOn(reader.device, deed.expiresAt),
          );
        const objection = objectionTo(evidence, reader, deeds);
        if (objection) return evidence.violated(objection);
      }
    },
  };
};

/** As against a change to one, or to a slot. */
const isEvent = (deed: Deed): boolean => isContent(deed) && deed.type !== "edit";

function objectionTo(evidence: Evidence, reader: Holding, deeds: Deed[]): string | undefined {
  const shown = new Set(reader.events.map(({ id }) => id));
  const absent = deeds.filter((deed) => (isEvent(deed) ? !shown.has(deed.id) : reader.index.get(deed.id)?.hidden));
  if (absent.length === 0) return undefined;

  const readable = new Set(reader.hidden.map(({ id }) => id));
  const summary = reader.peer.late.list().late.map((line) => ({ ...line }));
  const unmentioned = absent.find((deed) => {
    const user = evidence.chronicle.outlookOn(reader, deed.group).users.get(deed.author);
    const line = summary.find(({ group, author }) => group === deed.group && author.user === user);
    if (!line || (isEvent(deed) && !readable.has(deed.id))) return true;
    return --line[isEvent(deed) ? "events" : "changes"] < 0;
  });
  const what = unmentioned && describeDeed(evidence.ledger, unmentioned);
  return what && `${reader.name} holds ${what}, which neither counts nor is shown as late`;
}
