import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Device, START, scratch, started, until } from "../daemon/device.ts";
import { atTerminal, hasTerminals } from "./terminal.ts";

const PASSPHRASE = "crème brûlée für zwei";

function saved(name, content) {
  writeFileSync(join(scratch, name), content);
  return join(scratch, name);
}

const plain = saved("plain", PASSPHRASE);
const fromWindows = saved("windows", Buffer.from(`\uFEFF${PASSPHRASE.normalize("NFD")}\r\n`, "utf16le"));
const other = saved("other", "something else\n");
const refusal = (code, text) => ({ code, stderr: expect.stringContaining(text) });

test.concurrent("a detached start sets a folder's passphrase, which shows nowhere, and only that one opens it", async ({
  onTestFinished,
}) => {
  const [alice] = await started("alice");
  const network = await alice.create("team");
  await alice.send(network, ["kept"]);
  await alice.stop();

  expect(await alice.run(...START, "--detach", "--log-level", "debug", "--passphrase-file", plain)).toContain(
    "now set",
  );
  const { pid } = alice.contact;
  onTestFinished(() => {
    if (existsSync(join(alice.folder, "daemon.json")) && alice.contact.pid === pid) process.kill(pid, "SIGKILL");
  });
  const seenByOthers = process.platform === "linux" ? [`/proc/${pid}/cmdline`, `/proc/${pid}/environ`] : [];
  for (const path of seenByOthers) expect(readFileSync(path, "utf8")).not.toContain("zwei");
  expect(await alice.try(START)).toMatchObject(refusal(1, "already running"));
  await alice.run("stop");
  await until(() => expect(readFileSync(join(alice.folder, "daemon.log"), "utf8")).toContain("stopped"));
  const before = alice.contents;
  expect(before.join()).not.toContain(Buffer.from("zwei").toString("hex"));

  expect(await alice.try([...START, "--passphrase-file", other])).toMatchObject(refusal(1, "not this data folder's"));
  expect(await alice.try(START)).toMatchObject(refusal(2, "add --passphrase-file"));
  expect(await alice.try([...START, "--passphrase-file", saved("empty", "\n")])).toMatchObject(refusal(2, "is empty"));
  expect(alice.contents).toEqual(before);

  await alice.start({ flags: ["--passphrase-file", fromWindows] });
  expect(await alice.texts(network)).toEqual(["kept"]);
});

test.concurrent("a passphrase is changed while the daemon runs, and removed while it does not", async () => {
  const alice = await new Device("alice").start({ flags: ["--passphrase-file", plain] });
  const network = await alice.create("team");
  await alice.send(network, ["before"]);
  const change = (from, to) =>
    alice.try(["passphrase", "change", "--passphrase-file", from, "--new-passphrase-file", to]);

  const tokenAlone = await alice.fetch("/v1/passphrase", { method: "PUT", body: '{"passphrase": null}' });
  expect([tokenAlone.status, (await tokenAlone.json()).error.code]).toEqual([403, "passphrase_needed"]);
  expect(await alice.try(["passphrase", "set", "--passphrase-file", other])).toMatchObject(refusal(1, "already"));
  expect(await change(other, other)).toMatchObject(refusal(1, "not this data folder's"));
  expect(await change(plain, other)).toMatchObject({ code: 0 });
  await alice.create("made under the new root");
  await alice.send(network, ["after"]);
  await alice.stop("SIGKILL");

  expect(await alice.try(["passphrase", "remove", "--passphrase-file", plain])).toMatchObject({ code: 1 });
  expect(await alice.run("passphrase", "remove", "--passphrase-file", other)).toContain("removed");
  await alice.start();
  expect(await alice.texts(network)).toEqual(["before", "after"]);
  expect(await alice.call("GET", "/v1/status")).toMatchObject({ has_passphrase: false, networks: [{}, {}] });
});

test.concurrent("a purge makes room under --quota after --purge-grace, and its new root stays under the passphrase", async () => {
  const flags = ["--passphrase-file", plain, "--quota", "60kB", "--purge-grace", "1s"];
  const alice = await new Device("alice").start({ flags });
  const network = await alice.create("team");
  const rootFile = () => JSON.parse(readFileSync(join(alice.folder, "root-secret.json"), "utf8"));
  const before = rootFile();
  const { ids } = await alice.send(network, ["kept", "x".repeat(60_000)]);
  expect(await alice.try(["send", "too much"])).toMatchObject(refusal(1, "quota"));

  await alice.call("DELETE", `${network}/events/${ids[1]}`);
  await until(() =>
    expect(rootFile()).toEqual({
      ...before,
      nonce: expect.not.stringMatching(before.nonce),
      secrets: expect.any(String),
    }),
  );
  await alice.stop("SIGKILL");
  await alice.start({ flags });
  await alice.send(network, ["fits again"]);
  expect(await alice.texts(network)).toEqual(["kept", "fits again"]);
});

test.runIf(hasTerminals).concurrent("a person is asked twice for a new passphrase, and it is never shown", async () => {
  const alice = new Device("alice");
  const set = (first, second) =>
    atTerminal(alice, "passphrase set", [
      ["Choose", first],
      ["again", second],
    ]);
  expect(await set("one\r", "two\r")).toMatchObject({ code: 1, screen: expect.stringContaining("differ") });
  expect(await set("one\r", "\x03")).toMatchObject({ code: 1, screen: expect.stringContaining("Cancelled") });
  expect(existsSync(alice.folder)).toBe(false);

  const chosen = await set(`${PASSPHRASE}x\x7f\r`, `${PASSPHRASE}\r`);
  const removed = await atTerminal(alice, "passphrase remove", [["Enter", `${PASSPHRASE}\r`]]);
  expect([chosen.code, removed.code]).toEqual([0, 0]);
  expect(chosen.screen + removed.screen).not.toContain("zwei");
});
