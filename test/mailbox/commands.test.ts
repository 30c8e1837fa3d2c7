/** The built command and real daemons. */
import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { Device, until } from "../daemon/device.ts";

test("Bob joins, and gets a message and a file from Alice, and the two never run together", async () => {
  const [box, alice, bob] = ["box", "alice", "bob"].map((name) => new Device(name));
  await Promise.all([box.start({ flags: ["--mailbox"] }), alice.start()]);
  await until(() => expect(box.daemon.stdout).toContain("mailbox link"));
  const network = await alice.create("team");
  const isInSync = (person) =>
    until(async () => expect((await person.call("GET", network)).mailboxes).toMatchObject([{ state: "in_sync" }]));

  const link = await box.run("mailbox", "link");
  const [cut, misplaced] = await Promise.all([
    alice.try(["mailbox", "add", link.slice(0, 80)]),
    alice.try(["mailbox", "link"]),
  ]);
  expect(cut).toMatchObject({ code: 2, stderr: expect.stringContaining("cut short") });
  expect(misplaced).toMatchObject({ code: 1, stderr: expect.stringContaining("not a mailbox") });
  const added = await alice.try(["mailbox", "add", "-", "--json"], { input: link });
  const { id, roster } = JSON.parse(added.stdout);
  expect(roster).toBe(1);

  const bytes = randomBytes(700_000);
  await alice.send(network, ["hello"]);
  const response = await alice.fetch(`${network}/files?name=plan.bin`, { method: "POST", body: bytes });
  const file = (await response.json()).id;
  await isInSync(alice);
  const invite = await alice.invite(network);
  await alice.stop();

  await bob.start();
  await bob.call("POST", "/v1/join", { link: invite, user: "bob" });
  await until(async () => expect((await bob.call("GET", network)).reason_code).toBe("at_mailbox"));
  expect(await box.run("status")).toContain("1 request to join");
  await bob.stop();

  await alice.start();
  await until(async () =>
    expect((await box.call("GET", "/v1/mailbox")).boxes).toMatchObject([{ letters: 0, roster: 2 }]),
  );
  await isInSync(alice);
  await alice.stop();

  await bob.start();
  await bob.reaches(network, "ready");
  await isInSync(bob);
  expect(await bob.texts(network)).toContain("hello");
  const copy = await bob.fetch(`${network}/files/${file}`);
  expect(bytes.equals(Buffer.from(await copy.arrayBuffer()))).toBe(true);
  const [status, list, removal] = await Promise.all([
    bob.run("status"),
    bob.run("mailbox"),
    bob.try(["mailbox", "remove", id]),
  ]);
  expect(status).toMatch(new RegExp(`mailbox +${id.slice(0, 8)}: (in sync|syncing)`));
  expect(list).toContain("of 34.4 GB");
  expect(removal).toMatchObject({ code: 1, stderr: expect.stringContaining("belongs to: admin") });
});

test("a repaired mailbox keeps its link, and stays one without the flag", async () => {
  const box = await new Device("box").start({ flags: ["--mailbox"] });
  const { id } = await box.call("GET", "/v1/mailbox");
  const backup = await box.fetch("/v1/backup", { method: "POST", body: '{"passphrase": "correct horse"}' });
  expect([backup.status, (await backup.json()).error.message]).toEqual([409, expect.stringContaining("no backup")]);
  await box.stop();
  expect(await box.run("repair", "--force")).toContain("Kept the mailbox's identity");
  await box.start();
  expect(await box.call("GET", "/v1/mailbox")).toMatchObject({ id, boxes: [] });
});
