/** The daemon's and the command's side of the console, which need no browser. */
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Sessions } from "../../src/daemon/console/sessions.ts";
import { CONSOLE_IDLE_MS_MAX, CONSOLE_SESSIONS_MAX, SIGN_IN_CODE_MS } from "../../src/limits.ts";
import { scratch, started, until } from "../daemon/device.ts";

const SPENT = "This address has been used, or is too old";

const [device] = await started("alice");
const network = await device.create("team");

const codeIn = (url) => new URLSearchParams(new URL(url.trim()).hash.slice(1)).get("code");
const signIn = (code, headers) =>
  fetch(`${device.contact.api}/v1/console/session`, { method: "POST", body: JSON.stringify({ code }), headers });

test("a code is good once and briefly, and a session for as long as it is used", () => {
  let nowMs = 0;
  const sessions = new Sessions(() => nowMs);
  const [early, late] = [sessions.newCode(), sessions.newCode()];
  nowMs = SIGN_IN_CODE_MS - 1;
  expect(sessions.renew(early.code)).toBe(false);
  const token = sessions.begin(early.code);
  for (const code of [early.code, token, ""]) expect(() => sessions.begin(code)).toThrow(SPENT);
  nowMs = late.expiresAt;
  expect(() => sessions.begin(late.code)).toThrow(SPENT);

  const isGoodAfter = (idleMs) => {
    nowMs += idleMs;
    return sessions.renew(token);
  };
  const almostMs = CONSOLE_IDLE_MS_MAX - 2;
  expect([almostMs, almostMs, CONSOLE_IDLE_MS_MAX].map(isGoodAfter)).toEqual([true, true, false]);
});

test("one session too many ends the one that was used least lately", () => {
  const sessions = new Sessions();
  const begin = () => sessions.begin(sessions.newCode().code);
  const tokens = Array.from({ length: CONSOLE_SESSIONS_MAX }, begin);
  sessions.renew(tokens[0]);
  begin();
  expect(tokens.filter((token) => !sessions.renew(token))).toEqual([tokens[1]]);
});

test("a browser's token opens the networks, and not the daemon itself or another sign-in", async () => {
  const code = codeIn(await device.run("console", "--print"));
  expect((await signIn(code, { origin: "http://127.0.0.1:1" })).status).toBe(403);
  const { token } = await (await signIn(code)).json();
  expect((await signIn(code)).status).toBe(401);

  const statusOf = async (request) => {
    const [method, path] = request.split(" ");
    return (await device.fetch(path, { method, headers: { authorization: `Bearer ${token}` } })).status;
  };
  for (const request of ["GET /v1/status", `GET ${network}/events`]) expect(await statusOf(request)).toBe(200);
  const shut = ["POST /v1/console", "POST /v1/backup", "PUT /v1/passphrase", "POST /v1/stop", "GET /metrics"];
  for (const request of [...shut, `POST ${network}/webhooks`, `GET ${network}/%77ebhooks`]) {
    expect(await statusOf(request), request).toBe(401);
  }
  await until(() => expect(device.daemon.stderr).toContain("a browser signed in"));
  for (const secret of [code, token]) expect(device.daemon.stderr).not.toContain(secret);
});

test("signing out cuts that session's stream, and no other's", async () => {
  const follow = async () => {
    const { token } = await (await signIn(codeIn((await device.call("POST", "/v1/console")).url))).json();
    const headers = { authorization: `Bearer ${token}` };
    const { body } = await device.fetch(`${network}/stream`, { headers });
    return { headers, body: body.pipeThrough(new TextDecoderStream()) };
  };
  const hears = async ({ body }, text) => {
    for await (const piece of body) if (piece.includes(text)) return true;
  };
  await device.send(network, ["before"]);
  const [leaving, staying] = await Promise.all([follow(), follow()]);
  expect((await device.fetch("/v1/console/session", { method: "DELETE", headers: leaving.headers })).status).toBe(200);
  await device.send(network, ["afterwards"]);
  await expect(hears(leaving, "afterwards")).rejects.toThrow("terminated");
  expect(await hears(staying, "afterwards")).toBe(true);
});

test.skipIf(process.platform === "win32")(
  "the command hands the address to a browser in a private file, or else prints it",
  async () => {
    const [browser, heard] = [join(scratch, "browser"), join(scratch, "heard")];
    writeFileSync(browser, `#!/bin/sh\necho "$@" > "${heard}"\n`, { mode: 0o755 });
    const opened = await device.try(["console", "--network", "team"], { env: { BROWSER: browser, HOME: scratch } });
    expect(opened).toMatchObject({ code: 0, stdout: expect.not.stringContaining("#code=") });
    const words = await until(() => readFileSync(heard, "utf8"));
    expect(words).toMatch(/^file:[^#\s]+\n$/);
    const page = new URL(words.trim());
    expect(statSync(page).mode & 0o077).toBe(0);
    const url = /url=([^"]+)/.exec(readFileSync(page, "utf8"))[1].replaceAll("&#38;", "&");
    expect(url).toContain(`&network=${network.split("/").at(-1)}`);
    expect((await signIn(codeIn(url))).status).toBe(200);

    const printed = await device.try(["console"], { env: { BROWSER: join(scratch, "missing"), HOME: scratch } });
    expect(printed.stderr).toContain("No browser could be started");
    expect((await signIn(codeIn(printed.stdout))).status).toBe(200);
  },
);
