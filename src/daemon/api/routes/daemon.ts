/** The daemon as a whole. */
import { z } from "zod";
import { PASSPHRASE_FILE_BYTES_MAX } from "../../../limits.ts";
import { freeBytesIn } from "../../space.ts";
import { route } from "../route.ts";

const passphrase = z.string().max(PASSPHRASE_FILE_BYTES_MAX);
const passphraseChange = z.strictObject({ current: passphrase.optional(), passphrase: passphrase.nullable() });

export const daemonRoutes = [
  route("GET", "/v1/status", {}, ({ status }) => status()),
  route("GET", "/v1/fingerprint", {}, ({ core }) => ({ fingerprint: core.fingerprint() })),
  route("PUT", "/v1/passphrase", { body: passphraseChange }, async ({ protection, body, log }) => {
    await protection.change(body);
    log("info", protection.hasPassphrase ? "passphrase set" : "passphrase removed");
    return { has_passphrase: protection.hasPassphrase };
  }),
  route("POST", "/v1/stop", {}, ({ reply, requestStop }) => {
    // Stopping closes every connection, so the reply has to leave first.
    reply.raw.once("close", requestStop);
  }),

  route("GET", "/health", { access: "anyone" }, ({ health, reply }) => {
    const problems = health.problems().map(({ code }) => code);
    reply.code(problems.length === 0 ? 200 : 503);
    return { healthy: problems.length === 0, problems };
  }),
  route("GET", "/metrics", { access: "monitor" }, async ({ status, folder, reply }) => {
    // Most daemons are never scraped, and need not load it.
    const { renderMetrics } = await import("../../metrics.ts");
    const { contentType, text } = await renderMetrics({ status: status(), folder, freeBytes: freeBytesIn(folder) });
    reply.type(contentType);
    return text;
  }),
];
