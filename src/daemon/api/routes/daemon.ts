/** The daemon as a whole. */
import { route } from "../route.ts";

export const daemonRoutes = [
  route("GET", "/v1/status", {}, ({ status }) => status()),
  route("GET", "/v1/fingerprint", {}, ({ core }) => ({ fingerprint: core.fingerprint() })),
  route("POST", "/v1/stop", {}, ({ reply, requestStop }) => {
    // Stopping closes every connection, so the reply has to leave first.
    reply.raw.once("close", requestStop);
  }),
];
