/** Signing a browser in to the console, and out. */
import { z } from "zod";
import { SIGN_IN_BYTES_MAX } from "../../../limits.ts";
import { tokenOf } from "../guard.ts";
import { route } from "../route.ts";

const signIn = {
  access: "anyone",
  body: z.strictObject({ code: z.string() }),
  bodyBytesMax: SIGN_IN_BYTES_MAX,
} as const;

export const consoleRoutes = [
  route("POST", "/v1/console", {}, ({ sessions, request }) => {
    const { code, expiresAt } = sessions.newCode();
    // A browser sends a fragment nowhere. The guard has checked the host.
    return { url: `http://${request.headers.host}/#code=${code}`, expires_at: expiresAt };
  }),
  route("POST", "/v1/console/session", signIn, ({ sessions, body, log }) => {
    const token = sessions.begin(body.code);
    log("info", "a browser signed in");
    return { token };
  }),
  route("DELETE", "/v1/console/session", {}, ({ sessions, request, reply }) =>
    sessions.end(tokenOf(request.raw), reply.raw),
  ),
];
