/** What does not count is never silently absent: readers see that it is there, and can vouch for it. */
import { toHex } from "../../crypto/bytes.ts";
import { SealsyncError } from "../../errors.ts";
import { deletion } from "../../events/types/delete.ts";
import { edit } from "../../events/types/edit.ts";
import { name } from "../../events/types/name.ts";
import { slot } from "../../events/types/slot.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { Context } from "../../store/contexts.ts";
import { checked } from "../checked.ts";
import { Reader, unknownEvent } from "../content/reader.ts";
import type { Roster } from "../roster.ts";
import { requireReady } from "../standing.ts";
import { acceptInput, type Late, type LateView, lateInput } from "./api.ts";
import { doubtsOf, mayVouch, vouch } from "./doubts.ts";
import { counted, userView } from "./words.ts";

const CHANGES = [edit.type, deletion.type, slot.type, name.type];

/** Upkeep is nothing that a person could judge. */
function kindOf({ lane, type }: Context): "events" | "changes" | undefined {
  if (CHANGES.includes(type)) return "changes";
  return lane === "content" ? "events" : undefined;
}

function summaryOf({ author, events, changes }: Omit<LateView, "summary">): string {
  const what = [events > 0 && counted(events, "event"), changes > 0 && counted(changes, "change")].filter(Boolean);
  return `${what.join(" and ")} from ${author.label} arrived after ${author.label} had lost the right to write there.`;
}

/** It reads only the counts of contexts, so a flood of late events does not slow it. */
export function lateViews(replica: Replica, roster: Roster): LateView[] {
  const { me, store, projection } = replica;
  const views = new Map<string, Omit<LateView, "summary">>();
  for (const context of store.contexts.all({ hasHidden: true })) {
    const kind = kindOf(context);
    if (!kind || !projection.membership.reads(me.peer, context.group)) continue;
    const author = userView(roster.userOf(context.author));
    const key = `${context.group}/${author.user}`;
    const view = views.get(key) ?? { group: context.group, author, events: 0, changes: 0, may_accept: false };
    const verdict = projection.membership.judge(context, JSON.parse(context.act));
    view[kind] += context.hidden;
    view.may_accept ||= mayVouch(replica, { context, verdict });
    views.set(key, view);
  }
  return [...views.values()].map((view) => ({ ...view, summary: summaryOf(view) }));
}

export function lateOf(replica: Replica, roster: Roster): Late {
  const reader = new Reader(replica, roster);
  return {
    list(input = {}) {
      const { group: reference } = checked(lateInput, input);
      const group = reference === undefined ? undefined : roster.findGroup(reference);
      return { late: lateViews(replica, roster).filter((view) => !group || view.group === group) };
    },

    accept(input) {
      const terms = checked(acceptInput, input);
      requireReady(replica);
      const user = terms.user === undefined ? undefined : roster.findUser(terms.user);
      const group = terms.group === undefined ? undefined : roster.findGroup(terms.group);
      const idOf = (reference: string) =>
        toHex((reader.find(reference, { isHidden: true }) ?? unknownEvent(reference)).id);
      const ids = terms.ids && new Set(terms.ids.map(idOf));
      const isMeant = (context: Context) =>
        (kindOf(context) === "events" || (terms.changes && kindOf(context) === "changes")) &&
        (!group || context.group === group) &&
        (!user || roster.userOf(context.author).id === user);
      const doubts = doubtsOf(replica, 0)
        .filter(({ context }) => isMeant(context))
        .map((doubt) => ({ ...doubt, events: doubt.events.filter(({ id }) => !ids || ids.has(id)) }))
        .filter(({ events }) => events.length > 0);
      if (doubts.length > 0 && !doubts.some((doubt) => mayVouch(replica, doubt))) {
        throw new SealsyncError("not_allowed", "Only a member who did not lose the right too can accept these events.");
      }
      const accepted = replica.transact(() => {
        replica.log("info", "accepting late events", { events: doubts.flatMap(({ events }) => events).length });
        return vouch(replica, doubts, (open) => open.map(({ events }) => events));
      });
      return { accepted };
    },
  };
}
