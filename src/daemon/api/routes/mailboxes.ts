/** A network's mailboxes, and what the operator of one can ask of it. */

import { SealsyncError } from "../../../errors.ts";
import { MAILBOX_ADD_WAIT_MS } from "../../../limits.ts";
import type { Mailbox } from "../../../mailbox/api.ts";
import type { Core } from "../../../peer/api.ts";
import { type MailboxView, mailboxInput } from "../../../peer/mailboxes/api.ts";
import { pollUntil } from "../polling.ts";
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
    const added = peer().mailboxes.add(body);
    const isIt = ({ id }: MailboxView) => id === added.id;
    const look = () => peer().mailboxes.list().mailboxes.find(isIt) ?? added;
    return pollUntil(reply, MAILBOX_ADD_WAIT_MS, look, (view) => !isUndecided(view));
  }),
  route("DELETE", `${NETWORK}/mailboxes/:mailbox`, {}, ({ peer, part }) => peer().mailboxes.remove(part("mailbox"))),

  route("GET", "/v1/mailbox", {}, ({ core }) => mailboxOf(core).status()),
  route("GET", "/v1/mailbox/link", {}, ({ core }) => mailboxOf(core).link()),
  route("POST", "/v1/mailbox/link", {}, ({ core }) => mailboxOf(core).link({ renew: true })),
  route("DELETE", "/v1/mailbox/boxes/:box", {}, ({ core, part }) => mailboxOf(core).drop(part("box"))),
];
