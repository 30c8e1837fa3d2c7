/** What each released version wrote must open whole. Every clock here is set from the day on which it was written. */
import { cpSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { contentsOf, stateOf } from "../../scripts/released/contents.mjs";
import { LOOPBACK, startDevice, TEAM } from "../../scripts/released/device.mjs";
import { noble } from "../../src/crypto/noble.ts";
import { DAY_MS } from "../../src/limits.ts";
import { parseLink } from "../../src/wire/link.ts";
import { launch, scratch, sealsync, until } from "../daemon/device.ts";

const NEXT_DAY = DAY_MS;
const TEN_YEARS = 3650 * DAY_MS;

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const newFolder = () => mkdtempSync(join(scratch, "folder-"));
const reads = (device, wanted) => until(async () => expect(await contentsOf(device)).toMatchObject(wanted));

async function started(folder, options) {
  const device = await startDevice(folder, options);
  onTestFinished(() => device.stop());
  return device;
}

async function joinedThrough(member, link) {
  const joiner = await started(newFolder());
  const { id } = await joiner.sealsync.join({ link, user: "dave" });
  await joiner.connect(member);
  await joiner.sealsync.network(id).ready();
  return joiner;
}

const sets = readdirSync(import.meta.dirname)
  .filter((name) => /^\d/.test(name))
  .map((version) => [version, join(import.meta.dirname, version)]);

// Until this version has been released, a set that is made now stands in for its own.
const { version: current } = readJson("package.json");
if (!sets.some(([version]) => version === current)) {
  const folder = join(scratch, current);
  const { code, stderr } = await launch(["--to", folder], { script: "scripts/released/make.mjs" }).exited;
  if (code !== 0) throw new Error(stderr);
  sets.push([current, folder]);
}

test("the first version is among them", () => expect(sets.map(([version]) => version)).toContain("0.1.0"));

describe.each(sets)("from version %s", (version, set) => {
  const released = (name) => join(set, name);
  const expected = readJson(released("expected.json"));
  const { made_at, passphrase, network, links, contents } = expected;
  const lasting = { ...contents, events: contents.events.filter((event) => !event.expires_at) };
  const passphraseFile = join(scratch, `${version}.txt`);
  writeFileSync(passphraseFile, passphrase);

  /** Sets this process's clock, and returns a way to run a command by the same. */
  function after(elapsedMs) {
    const { now } = Date;
    const offsetMs = made_at + elapsedMs - now();
    const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + offsetMs);
    onTestFinished(() => clock.mockRestore());
    const node = ["--import", `data:text/javascript,const { now } = Date; Date.now = () => now() + ${offsetMs};`];
    return async (...words) => {
      const { code, stdout, stderr } = await sealsync([...words, "--json"], { node });
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    };
  }

  function copyOf(name) {
    const folder = newFolder();
    cpSync(released(name), folder, { recursive: true });
    return folder;
  }

  const startAlice = () => started(copyOf("member"), { passphrase, peers: LOOPBACK });

  test("the folder is sound and reads as it did, and its link admits a newcomer", async () => {
    const run = after(NEXT_DAY);
    const alice = await startAlice();
    expect(await stateOf(alice)).toMatchObject(expected.state);
    await reads(alice, contents);
    const compared = await alice.call("POST", `${TEAM}/imports/compare`, { position: 0, events: expected.imported });
    expect(compared.imports).toMatchObject([{ length: 1, same: 1 }]);

    const dave = await joinedThrough(alice, links.open);
    // He can check less of a share than one who is in the group that it came from.
    const asDaveSees = (event) => ({ ...event, data: event.type === "share" ? { id: event.data.id } : event.data });
    const inMain = contents.events.filter(({ group }) => group === network).map(asDaveSees);
    await until(async () => expect((await dave.team.events.list()).events).toMatchObject(inMain));
    await alice.stop();
    expect(await run("repair", "--dir", alice.folder, "--passphrase-file", passphraseFile)).toEqual({ faults: [] });
  });

  test("ten years on, the folder has lost only what expired, and the recovery code brings it to a new device", async () => {
    after(TEN_YEARS);
    const alice = await startAlice();
    await alice.team.purge();
    await reads(alice, lasting);
    await reads(await joinedThrough(alice, links.recovery), lasting);
  });

  test("the backup restores all of it, to a device that can write", async () => {
    const folder = newFolder();
    await after(NEXT_DAY)("restore", released("backup.sealsync"), "--dir", folder, "--passphrase-file", passphraseFile);
    const restored = await started(folder);
    await reads(restored, contents);
    expect((await restored.sealsync.network("diary").events.list()).events).toMatchObject(expected.state.elsewhere);
    await restored.team.ready();
    await restored.team.events.write({ events: [{ type: "message", data: { text: "Still here" } }] });
    expect(await restored.team.events.count()).toEqual({ count: contents.events.length + 1 });
  });

  test("the mailbox has all its records, and lets the member in", async () => {
    after(NEXT_DAY);
    const [alice, mailbox] = [await startAlice(), await started(copyOf("mailbox"))];
    const boxes = expected.boxes.map(({ id, roster, devices, records }) => ({ id, roster, devices, records }));
    expect(await mailbox.call("GET", "/v1/mailbox")).toMatchObject({ boxes });
    await mailbox.connect(alice);
    await until(async () => expect((await alice.team.status()).mailboxes).toMatchObject([{ state: "in_sync" }]));
    expect((await alice.team.status()).log_faults).toEqual([]);
  });

  test("the proof holds, and the folder's log has only grown since", async () => {
    const run = after(NEXT_DAY);
    expect(await run("verify", released("proof.json"))).toMatchObject({ valid: true, network });
    const alice = await startAlice();
    await alice.team.events.write({ events: [{ type: "message", data: { text: "One more" } }] });
    const earlier = readJson(released("proof.json")).head;
    await until(async () => {
      const proof = await alice.call("POST", `${TEAM}/heads/consistency`, { earlier });
      expect(proof).toMatchObject({ kind: "consistency", earlier });
      expect(proof.later.size).toBeGreaterThan(earlier.size);
    });
  });

  test("links say what they did", () => {
    const addresses = expected.addresses_of_used_link;
    expect(parseLink(noble, links.used)).toMatchObject({ kind: "user", network, addresses });
    expect(parseLink(noble, links.open)).toMatchObject({ network, mailbox: { id: expected.state.mailboxes[0].id } });
  });
});
