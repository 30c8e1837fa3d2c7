/** A network's mailboxes, and what the operator of one can ask of it. */
import { setTimeout as sleep } from "node:timers/promises";
import { SealsyncError } from "../../../errors.ts";
import { MAILBOX_ADD_WAIT_MS, POLL_MS } from "../../../limits.ts";
import type { Mailbox } from "../../../mailbox/api.ts";
import type { Core } from "../../../peer/api.ts";
import { type MailboxView, mailboxInput } from "../../../peer/mailboxes/api.ts";
import { NETWORK, route } from "../route.ts";

function mailboxOf({ mailbox }: Core): Mailbox {
  if (mailbox) return mailbox;
  const advice = "Run one, with a --dir of its own, by: sealsync start --mailbox";
  throw new SealsyncError("conflict", `This daemon is not a mailbox. ${advice}`);
}

const isUndecided = ({ state, roster }: MailboxView) => state === "connecting" || (state === "syncing" && !roster);

export const mailboxRoutes = [
  route("GET", `${NETWORK}/mailboxes`, {}, ({ peer }) => peer().mailboxes.list()),
  route("POST", `${NETWORK}/mailboxes`, { body: mailboxInput }, async ({ peer, body, reply }): Promise<MailboxView> => {
    let added = peer().mailboxes.add(body);
    const deadline = performance.now() + MAILBOX_ADD_WAIT_MS;
    while (isUndecided(added) && performance.now() < deadline) {
      await sleep(POLL_MS);
      // The daemon may be stopping, with its database closed.
      if (reply.raw.destroyed) break;
      added =
        peer()
          .mailboxes.list()
          .mailboxes.find(({ id }) => id === added.id) ?? added;
    }
    return added;
  }),
  route("DELETE", `${NETWORK}/mailboxes/:mailbox`, {}, ({ peer, part }) => peer().mailboxes.remove(part("mailbox"))),

  route("GET", "/v1/mailbox", {}, ({ core }) => mailboxOf(core).status()),
  route("GET", "/v1/mailbox/link", {}, ({ core }) => mailboxOf(core).link()),
  route("POST", "/v1/mailbox/link", {}, ({ core }) => mailboxOf(core).link({ renew: true })),
  route("DELETE", "/v1/mailbox/boxes/:box", {}, ({ core, part }) => mailboxOf(core).drop(part("box"))),
];
