import { ANY } from "../../auth/manifest.ts";
import type { Topic } from "../../auth/types.ts";
import { asBuffer, toHex } from "../../crypto/bytes.ts";
import { KEY_BYTES } from "../../crypto/crypto.ts";
import { SealsyncError } from "../../errors.ts";
import type { WebhookSecret } from "../../events/local.ts";
import { WEBHOOKS_MAX } from "../../limits.ts";
import type { Replica } from "../../pipeline/replica.ts";
import { type GroupId, HINT_BYTES } from "../../wire/ids.ts";
import { checked } from "../checked.ts";
import { formatPosition } from "../content/cursors.ts";
import type { ContentEvents } from "../content/events.ts";
import { find } from "../labels.ts";
import type { Roster } from "../roster.ts";
import { requireReady } from "../standing.ts";
import { type Webhooks, type WebhookView, webhookInput } from "./api.ts";

const OPS = { push: "P", notify: "N" } as const;

const BEGINNING = formatPosition({ seq: 0, place: undefined });

const filterOf = ({ group, eventType: type, tag }: WebhookSecret) => ({
  ...(group && { group }),
  ...(type && { type }),
  ...(tag && { tag }),
});

const viewOf = (hook: WebhookSecret): WebhookView => ({
  id: hook.id,
  url: hook.url,
  mode: hook.mode,
  ...filterOf(hook),
});

export function webhooksOf(replica: Replica, roster: Roster, events: ContentEvents): Webhooks {
  const { store } = replica;
  const all = () => [...replica.projection.webhooks.values()];
  const named = (reference: string) => find("webhook", all(), reference);
  const mayTell = ({ mode }: WebhookSecret, group: GroupId, topic: Topic) =>
    replica.projection.membership.mayPassOn(replica.me.peer, group, topic, OPS[mode]);

  /** A webhook that could never be called is a mistake that its operator should hear of now. */
  function requireSomeRight(hook: WebhookSecret): void {
    const { membership } = replica.projection;
    const topicsIn = (group: GroupId): Topic[] => {
      const { customs = [], slots = [] } = membership.group(group)?.policy.manifest ?? {};
      const types = hook.eventType ? [hook.eventType] : [ANY, ...customs.map(({ event }) => event)];
      return [
        ...types.map((type) => ({ kind: "content" as const, type })),
        ...(hook.eventType || hook.tag ? [] : slots).map(({ event, key }) => ({
          kind: "slot" as const,
          scope: event,
          key,
        })),
      ];
    };
    const groups = hook.group ? [hook.group] : membership.groups();
    if (groups.some((group) => topicsIn(group).some((topic) => mayTell(hook, group, topic)))) return;
    const message = `The policy gives this user the right to ${hook.mode} (${OPS[hook.mode]}) none of these events. Ask for a role that has it.`;
    throw new SealsyncError("not_allowed", message);
  }

  return {
    add(input) {
      const { url, mode, history, group, type, tag } = checked(webhookInput, input);
      requireReady(replica);
      if (all().length >= WEBHOOKS_MAX) {
        throw new SealsyncError("over_limit", `A network may have ${WEBHOOKS_MAX} webhooks here. Remove one first.`);
      }
      const hook: WebhookSecret = {
        type: "webhook",
        id: toHex(replica.random(HINT_BYTES)),
        key: replica.random(KEY_BYTES),
        url,
        mode,
        group: group === undefined ? null : roster.findGroup(group),
        eventType: type ?? null,
        tag: tag ?? null,
      };
      requireSomeRight(hook);
      replica.transact(() => {
        replica.keep(hook);
        const now = formatPosition({ seq: store.events.lastSeq(), place: undefined });
        store.webhookCursors.save(hook.id, history ? BEGINNING : now);
      });
      return { ...viewOf(hook), secret: `whsec_${asBuffer(hook.key).toString("base64")}` };
    },

    list: () => ({ webhooks: all().map(viewOf) }),

    remove(reference) {
      const hook = named(reference);
      replica.transact(() => {
        replica.discard(hook);

        store.webhookCursors.remove(hook.id);
      });
      return { id: hook.id };
    },

    open(reference, onMore) {
      const hook = named(reference);
      // A repair keeps secrets but not cursors. Sending everything again loses nothing.
      const resume = store.webhookCursors.of(hook.id) ?? BEGINNING;
      const feed = events.follow({ ...filterOf(hook), resume }, onMore, (group, topic) => mayTell(hook, group, topic));
      return { ...viewOf(hook), key: hook.key, feed, isSwitchedOff: store.webhookCursors.isSwitchedOff(hook.id) };
    },

    acknowledge(reference, cursor) {
      const { id } = named(reference);
      store.transaction(() => store.webhookCursors.save(id, cursor));
    },

    switchOff(reference) {
      const { id } = named(reference);
      store.transaction(() => store.webhookCursors.save(id, store.webhookCursors.of(id) ?? BEGINNING, true));
    },
  };
}
