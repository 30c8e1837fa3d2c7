/** `prove`, `verify`, `receipts` and `heads`, with real daemons. */
import { cpSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { scratch, sealsync, started, until } from "../daemon/device.ts";

const people = {};
let files = 0;

function saved(contents) {
  const file = join(scratch, `proof-${++files}.json`);
  writeFileSync(file, contents);
  return file;
}

const verify = (contents, ...flags) => sealsync(["verify", saved(contents), ...flags]);

beforeAll(async () => {
  const [alice, bob] = await started("alice", "bob");
  const network = await alice.create("team");
  await bob.join(await alice.invite(network));
  const [id] = (await alice.send(network, ["hello"])).ids;
  await bob.sees(network, ["hello"]);
  const text = await alice.run("prove", id.slice(0, 8));
  Object.assign(people, { alice, bob, network, id, text, proof: JSON.parse(text) });
});

test("verify says who signed what, with no daemon and no folder, however the file was saved", async () => {
  const { alice, network, id, text, proof } = people;
  const { me } = await alice.call("GET", network);
  const pretty = JSON.stringify(proof, null, 2).replaceAll("\n", "\r\n");
  const [plain, ...others] = await Promise.all([
    verify(text),
    verify(Buffer.from(`\ufeff${pretty}`, "utf16le")),
    sealsync(["verify", "-"], { input: `\ufeff${pretty.replace(id, id.toUpperCase())}` }),
  ]);
  for (const each of [me.peer, id, "It does not show"]) expect(plain.stdout).toContain(each);
  for (const each of others) expect(each).toEqual({ ...plain, code: 0 });
  const reply = JSON.parse((await verify(text, "--json", "--signer", me.peer)).stdout);
  expect(reply).toMatchObject({ valid: true, kind: "inclusion", signer: me.peer, event: id });
  expect(existsSync(join(scratch, "default"))).toBe(false);
});

test("verify exits with 1 for a proof that is false, and with 2 for a file that is none", async () => {
  const { text, proof, id } = people;
  const cases = [
    [1, /is false/, verify(text.replace(id, "0".repeat(64)))],
    [1, /another device/, verify(text, "--signer", id)],
    [2, /cut short/, verify(text.slice(0, -40))],
    [2, /not signed/, verify(JSON.stringify({ ...proof, text: "I owe you" }))],
    [2, /Upgrade/, verify(JSON.stringify({ ...proof, version: 2 }))],
    [2, /no such file/, sealsync(["verify", join(scratch, "none")])],
  ];
  for (const [code, cause, running] of cases) {
    expect(await running).toEqual({ code, stdout: "", stderr: expect.stringMatching(cause) });
  }
});

test("prove gives a receipt, a trait, a slot and the log's growth, and refuses what makes no sense", async () => {
  const { alice, network, id, text } = people;
  await alice.call("PUT", `${network}/slots/shared/topic`, { value: "red\u001b[31m" });
  const shown = async (...args) => (await verify(await alice.run("prove", ...args))).stdout;
  const cases = [
    [`accepted event ${id}`, shown(id, "--device", "bob")],
    ["does not hold the trait admin", shown("--trait", "admin", "--user", "bob")],
    ['has the value "red\\u001b[31m"', shown("--slot", "topic")],
    ["nothing was taken out", shown("--since", saved(text))],
    ["yes, with a signed receipt", alice.run("receipts", id)],
  ];
  for (const [words, output] of cases) expect(await output).toContain(words);
  const refused = [[], [id, "--trait", "admin"], ["0".repeat(64)]].map((args) => alice.try(["prove", ...args]));
  expect((await Promise.all(refused)).map(({ code }) => code)).toEqual([2, 2, 1]);
});

test("a folder that is put back is reported, and the evidence holds without a daemon", async () => {
  const { alice, bob, network } = people;
  await bob.stop();
  cpSync(bob.folder, `${bob.folder}-copy`, { recursive: true });
  const reconnect = async () => (await bob.start()).call("POST", "/v1/connect", { address: await alice.address() });
  await reconnect();
  const { ids } = await bob.send(network, ["lost"]);
  await bob.call("GET", `${network}/events/${ids[0]}/proof`);
  await bob.stop();
  await reconnect();
  const { size } = (await bob.call("GET", `${network}/heads`)).own;
  await until(async () => expect((await alice.call("GET", `${network}/heads`)).others[0].head.size).toBe(size));
  await bob.stop();
  rmSync(bob.folder, { recursive: true });
  cpSync(`${bob.folder}-copy`, bob.folder, { recursive: true });
  await reconnect();

  await until(async () => expect(await alice.run("status")).toMatch(/The log of bob \(\w+\) has shrunk/));
  expect(await alice.run("heads")).toMatch(/earlier .*\n.*later /);
  expect((await verify(await alice.run("prove", "--fault", "bob"))).stdout).toContain("a shorter log after a longer");
  await alice.run("heads", "dismiss", "bob");
  expect((await alice.call("GET", network)).log_faults).toEqual([]);
});
