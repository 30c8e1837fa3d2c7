import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { launch, numbered, scratch, started, until } from "../daemon/device.ts";

const [alice] = await started("alice");

const withoutTimes = (log) => log.replace(/^.{18}/gm, "");

test("a device in no network is told how to get into one", async () => {
  expect(await alice.try(["send", "hello"])).toMatchObject({ code: 1, stderr: expect.stringContaining("create NAME") });
});

test("send takes words or standard input, and log shows the latest, oldest first", async () => {
  const network = await alice.create("words");
  await alice.send(network, numbered(1000));
  await alice.run("send", "--network", "words", "two", "words");
  await alice.try(["send", "--network", "words"], { input: "grüß\r\ndich 👋\r\n" });
  expect((await alice.try(["send", "--network", "words"], { input: "\n" })).code).toBe(2);

  const log = await alice.run("log", "--network", "words", "--limit", "3");
  expect(withoutTimes(log)).toBe("alice: message 1000\nalice: two words\nalice: grüß\n| dich 👋\n");
  const { events } = JSON.parse(await alice.run("log", "--network", "words", "--limit", "1001", "--json"));
  expect(events.map((event) => event.data.text)).toEqual([...numbered(1000).slice(1), "two words", "grüß\ndich 👋"]);
});

test("control and bidirectional characters never reach the terminal raw, and JSON keeps their meaning", async () => {
  const title = "\x1b]0;x\x07";
  const nasty = `a\x1b[2J${title}\r\b\x7f\x85\x9b\x9d\u061c\u200f\u202e\u2066\u2028z`;
  const { id } = await alice.call("POST", "/v1/networks", { name: nasty, user: nasty });
  const network = `/v1/networks/${id}`;
  await alice.send(network, [nasty], { tags: [nasty] });
  await alice.call("POST", `${network}/groups`, { name: nasty });
  await alice.send(network, [nasty], { type: nasty, group: nasty });
  const file = join(scratch, `${nasty}.yaml`);
  writeFileSync(file, `{"name": "x", "peers": ["a"], "steps": [${JSON.stringify(nasty)}]}`);

  // Each of these shows the text: in a list, in an error of the daemon's, or in one of the command's own.
  const commands = [
    ...[["log", "--json"], ["log"], ["status"], ["members"], ["group", "list"], ["audit"], ["leave"], [nasty]],
    ...[
      ["remove", `${nasty}?`, "--json"],
      ["policy", "check", `${file}?`],
      ["sim", "run", file],
    ],
  ];
  const results = await Promise.all(commands.map((args) => alice.try([...args, "--network", id])));
  for (const { stdout, stderr } of results) {
    expect(stdout + stderr).toMatch(/^[\n -~]+$/);
    expect(stdout + stderr).toContain("\\u009b\\u009d\\u061c\\u200f\\u202e\\u2066\\u2028z");
  }
  const [message, other] = JSON.parse(results[0].stdout).events;
  expect([message.data.text, message.tags, other.type]).toEqual([nasty, [nasty], nasty]);
});

test("log --follow goes on from the latest, and ends when its reader or the daemon does", async () => {
  const network = await alice.create("follow");
  await alice.send(network, ["older", "old"]);
  const follow = () => launch(["--dir", alice.folder, "--network", "follow", "log", "--follow", "--limit", "1"]);
  const [staying, leaving] = [follow(), follow()];
  await until(() => expect([staying.stdout, leaving.stdout].map(withoutTimes)).toEqual(Array(2).fill("alice: old\n")));

  leaving.child.stdout.destroy();
  await alice.call("POST", `${network}/groups`, { name: "ops" });
  await alice.call("POST", `${network}/events`, { events: [{ type: "todo", data: { done: true }, group: "ops" }] });
  await until(() => expect(withoutTimes(staying.stdout)).toBe('alice: old\n[ops] alice: (todo) {"done":true}\n'));
  expect(await leaving.exited).toMatchObject({ code: 0, stderr: "" });

  expect(await alice.stop()).toBe(0);
  expect(await staying.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("stopped answering") });
});
