/** Ending rights, and what follows, through the commands. */
import { describe, expect, test } from "vitest";
import { comeBack, inSync, overturn, TEAM, team, writeLate } from "../daemon/departures.ts";
import { started, until } from "../daemon/device.ts";
import { atTerminal, hasTerminals } from "./terminal.ts";

const json = async (device, ...args) => JSON.parse(await device.run(...args, "--json"));
const said = (code, stdout, stderr) => ({
  code,
  stdout: expect.stringMatching(stdout),
  stderr: expect.stringMatching(stderr),
});
const NOTHING = /^$/;
const stop = (...devices) => Promise.all(devices.map((device) => device.stop()));

describe("Alice and Bob, each test going on from the one before", async () => {
  const [alice, bob] = await team("alice", "bob");
  const found = (name) => alice.call("POST", `${TEAM}/groups`, { name, members: ["bob"] });

  test("what Bob wrote too late is one folded line, until it is read and accepted", async () => {
    await writeLate(alice, bob, "ops", ["one", "two \u001b[2J"]);
    const folded = /2 events and 1 change from bob arrived after .* late\n/;
    expect(await alice.try(["log"])).toEqual(said(0, /^.*bob: in time\n$/, folded));
    expect((await alice.try(["log", "--json"])).stderr).toBe("");
    expect((await alice.try(["log", "--group", "main"])).stderr).not.toMatch(folded);
    expect(await alice.run("status")).toMatch(folded);
    expect(await alice.run("late")).toMatch(/^\[ops\] 2 events and 1 change from bob/);
    expect(await json(alice, "late")).toEqual(await alice.call("GET", `${TEAM}/late`));

    const read = await alice.try(["late", "bob"]);
    expect(read).toEqual(said(0, /bob: one\n.*bob: two \\u001b\[2J\n$/, /1 change[\s\S]*accept bob/));
    expect(await alice.try(["accept"])).toEqual(said(2, NOTHING, /Name a user/));
    await alice.run("accept", "--id", read.stdout.match(/ (\w{8}) .*bob: one/)[1]);
    expect(await alice.texts(TEAM)).toEqual(["in time", "one"]);
    expect(await alice.try(["accept", "bob"])).toEqual(said(0, /Accepted 1 event/, /Still late: 1 change/));
    await alice.run("accept", "bob", "--changes", "--group", "ops");
    expect(await alice.texts(TEAM)).toEqual(["edited late", "one", "two \u001b[2J"]);
    expect(await alice.run("late")).toBe("Nothing is late.\n");
  });

  test.runIf(hasTerminals)("a person is asked before a group is left with no admin", async () => {
    await found("club");
    const leave = (answer) => atTerminal(alice, "groups leave club", [["Go on?", answer]]);
    expect(await leave("n\r")).toMatchObject({ code: 1, screen: expect.stringMatching(/no admin[\s\S]*Go on\?/) });
    expect(await alice.call("GET", `${TEAM}/groups/club`)).toMatchObject({ joined: true });
    const { code, screen } = await leave("y\r");
    expect([code, screen.match(/no admin/g).length]).toEqual([0, 1]);
    expect(await alice.call("GET", `${TEAM}/groups/club`)).toMatchObject({ joined: false });
  });

  test("a script is not asked but told, and the heir claims the group", async () => {
    await found("choir");
    expect(await alice.try(["claim", "--group", "choir"])).toEqual(said(1, NOTHING, /has an admin/));
    expect(await alice.try(["groups", "leave", "choir"])).toEqual(said(0, /^Left choir/, /no admin.*bob.*claim/));
    await until(async () => expect(await bob.run("groups")).toMatch(/^choir .*\(no admin\)$/m));
    expect(await bob.run("claim", "--group", "choir")).toMatch(/^Took over choir/);
    expect(await bob.run("members", "--group", "choir")).toMatch(/^bob .*admin/m);
  });

  test("a mute first fetches what Bob wrote while Alice was away, and so none of it is late", async () => {
    const address = (await bob.address()).replace(/\/p2p.*/, "");
    await inSync(alice, bob);
    await alice.stop();
    await bob.send(TEAM, ["just before"]);
    await bob.stop();
    await alice.start();
    await bob.start({ listen: address });
    expect(await alice.call("PUT", `${TEAM}/members/bob/traits/muted`)).toEqual({});
    expect(await alice.texts(TEAM)).toContain("just before");
  });

  test("with nobody in reach a right is ended all the same, with a warning unless --now is given", async () => {
    await alice.run("roles", "revoke", "bob", "muted");
    await bob.stop();
    await until(async () => expect((await alice.call("GET", TEAM)).neighbours).toEqual([]));
    expect(await alice.try(["roles", "grant", "bob", "admin"])).toEqual(said(0, /^Granted/, NOTHING));
    const { stdout, stderr } = await alice.try(["roles", "revoke", "bob", "admin", "--json"]);
    expect(JSON.parse(stdout)).toEqual({ warnings: [{ code: "nobody_in_reach", message: stderr.trim() }] });
    expect(await alice.try(["roles", "grant", "bob", "muted", "--now"])).toEqual(said(0, /^Granted/, NOTHING));
    await alice.run("roles", "revoke", "bob", "muted");
    const refused = { changes: [{ do: "revoke", user: "alice", trait: "owner" }], group: "choir" };
    expect(await alice.call("POST", `${TEAM}/changes/preview`, refused)).toEqual({ ends_right: false, warnings: [] });
  });

  test("leaving says what it waits for, and ends by itself once Bob is back", async () => {
    await alice.send(TEAM, ["goodbye"]);
    expect(await alice.try(["leave"])).toEqual(said(2, NOTHING, /no admin in the network[\s\S]*--yes/));
    expect(await alice.try(["leave", "--yes"])).toEqual(said(0, /^Not left yet/, /no admin[\s\S]*Leaving waits for/));
    await comeBack(bob, alice);
    await until(async () => expect(await alice.call("GET", "/v1/networks")).toEqual({ networks: [] }));
    expect(await bob.texts(TEAM)).toContain("goodbye");
    expect(await bob.run("claim")).toMatch(/^Took over team/);
  });

  test("a device that removes itself says whether that is done", async () => {
    await alice.join(await bob.invite(TEAM, { kind: "device" }));
    const { peer } = (await alice.call("GET", TEAM)).me;
    await bob.stop();
    await alice.send(TEAM, ["from the old laptop"]);
    expect(await alice.try(["devices", "remove", peer])).toEqual(said(0, /^Not done yet/, /^Leaving waits for/));
    await comeBack(bob, alice);
    await until(async () => expect(await alice.call("GET", TEAM)).toMatchObject({ reason_code: "removed" }));
    expect(await bob.texts(TEAM)).toContain("from the old laptop");
    expect(await alice.run("leave", "--yes")).toBe("Left team, and erased it.\n");
    await stop(alice, bob);
  });
});

test("an overturned removal is listed and marked, and a release gives Eve what she missed", async () => {
  const [alice, bob, carol, eve] = await team("alice", "bob", "carol", "eve");
  expect(await alice.run("holds")).toBe("No removal waits for an answer.\n");
  await overturn(alice, bob, carol, eve);
  await alice.send(TEAM, ["meanwhile"]);
  await carol.sees(TEAM, ["meanwhile"]);
  expect(await eve.texts(TEAM)).toEqual([]);

  expect(await alice.run("holds")).toMatch(/^bob removed eve from the network.*\n.* remove eve\n.* release eve\n$/);
  expect(await eve.run("holds")).toMatch(/An admin can answer/);
  expect((await carol.run("members")).match(/^\w+(?= .*held)/gm)).toEqual(["eve"]);
  expect(await carol.try(["release", "eve"])).toEqual(said(1, NOTHING, /Only one who could remove/));
  expect(await alice.try(["release"])).toEqual(said(2, NOTHING, /Name a user/));
  expect(await alice.run("release", "--by", "bob")).toMatch(/^Released eve\./);
  await eve.sees(TEAM, ["meanwhile"]);
  expect(await json(alice, "holds")).toEqual({ holds: [] });
  await stop(alice, carol, eve);
});

test("a network that is founded on rules 1 stays there until an admin moves it", async () => {
  const [alice, bob] = await started("alice", "bob");
  expect(await alice.try(["create", "team", "--rules", "99"])).toEqual(said(2, NOTHING, /rules/));
  expect(await json(alice, "create", "team", "--user", "alice", "--rules", "1")).toMatchObject({ rules: 1 });
  await bob.join(await alice.invite(TEAM));
  const { newest } = await json(alice, "rules");
  expect(await alice.try(["rules"])).toEqual(said(0, /^team is on rules 1\./, /rules move\n$/));
  expect(await alice.run("devices")).toMatch(new RegExp(`RULES\n.* active +${newest} `));
  expect(await bob.try(["rules", "move"])).toEqual(said(1, NOTHING, /Only an admin/));
  expect(await alice.run("rules", "move")).toBe(`team has moved to rules ${newest}.\n`);
  expect(await alice.run("rules", "move")).toBe(`team is already on rules ${newest}.\n`);
  expect(await bob.run("leave", "--yes")).toBe("Left team, and erased it.\n");
});
