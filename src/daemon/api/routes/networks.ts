/** Founding, joining and leaving networks, and the invites to them. */
import { userInfo } from "node:os";
import { z } from "zod";
import { INVITE_WAIT_MS } from "../../../limits.ts";
import { createInput, inviteInput, joinInput } from "../../../peer/inputs.ts";
import { pollUntil } from "../polling.ts";
import { NETWORK, route } from "../route.ts";
import { endingsFor } from "./departures.ts";

const leaveInput = z.strictObject({ now: z.boolean().default(false) });

/** The name of the account that runs the daemon. One in a container may have none. */
function defaultUserName(): string {
  try {
    return userInfo().username;
  } catch {
    return "anonymous";
  }
}

export const networkRoutes = [
  route("GET", "/v1/networks", {}, ({ core }) => ({ networks: core.networks() })),
  route("POST", "/v1/networks", { body: createInput.partial({ user: true }) }, ({ core, body }) =>
    core.create({ ...body, user: body.user ?? defaultUserName() }),
  ),
  route("POST", "/v1/join", { body: joinInput }, ({ core, body }) =>
    core.join({ ...body, user: body.user ?? defaultUserName() }),
  ),
  route("GET", NETWORK, {}, ({ peer }) => peer().status()),
  route("DELETE", NETWORK, { query: leaveInput }, (call) => endingsFor(call).leave(call.query)),

  route("GET", `${NETWORK}/invites`, {}, ({ peer }) => peer().invites.list()),
  route("POST", `${NETWORK}/invites`, { body: inviteInput }, async ({ peer, body, reply }) => {
    const invite = peer().invites.create(body);
    // Its maker may go offline at once, and a mailbox takes no request by an invite that it has not been told of.
    const isTelling = () =>
      peer()
        .mailboxes.list()
        .mailboxes.some(({ state }) => state === "syncing");
    await pollUntil(reply, INVITE_WAIT_MS, isTelling, (telling) => !telling);
    return invite;
  }),
  route("DELETE", `${NETWORK}/invites/:invite`, {}, ({ peer, part }) => peer().invites.revoke(part("invite"))),
];
