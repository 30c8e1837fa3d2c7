/** The console's files. They hold no secret, so they need no token. */
import { readFile } from "node:fs/promises";
import { route } from "../api/route.ts";

/** The compiled file is in `dist/src/daemon/console/`. */
const FOLDER = new URL("../../../console/", import.meta.url);

const FILES = [
  { path: "/", name: "index.html", type: "text/html" },
  { path: "/console.js", name: "console.js", type: "text/javascript" },
  { path: "/console.css", name: "console.css", type: "text/css" },
  { path: "/icon.svg", name: "icon.svg", type: "image/svg+xml" },
];

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  // A picture that a member sent is fetched with the token, and shown from memory.
  "img-src 'self' blob:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // No string can be parsed as markup, even by a mistake of ours.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
];

const HEADERS = {
  "content-security-policy": POLICY.join("; "),
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "same-origin",
};

export const pageRoutes = FILES.map(({ path, name, type }) =>
  route("GET", path, { access: "anyone" }, async ({ reply }) => {
    const bytes = await readFile(new URL(name, FOLDER));
    reply.headers(HEADERS).type(`${type}; charset=utf-8`);
    return bytes;
  }),
);
