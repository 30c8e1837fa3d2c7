/** One story, told through the commands. Each test goes on from the one before. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch, started, until } from "../daemon/device.ts";

const team = "/v1/networks/team";
const [alice, bob, other] = await started("alice", "bob", "other");
const [recoveryCode] = /sealsync:\/\/\S+/.exec(
  await alice.run("create", "team", "--user", "alice", "--policy", "chat"),
);

const json = async (device, ...args) => JSON.parse(await device.run(...args, "--json"));
const failure = (code, text) => ({ code, stderr: expect.stringMatching(text) });
const traitsOf = async (user) => (await alice.call("GET", `${team}/members/${user}`)).traits;

async function leave(device) {
  await device.run("leave", "--yes");
  await until(async () => expect(await device.call("GET", "/v1/networks")).toEqual({ networks: [] }));
}

test("Bob joins by a link made for him that a mail has wrapped, and sees his recovery code once", async () => {
  const invited = await alice.try(["invite", "--qr", "--for", (await bob.run("fingerprint")).trim()]);
  expect(invited.stdout).toMatch(/^sealsync:\/\/\S+\n$/);
  expect(invited.stderr).toContain("█");
  const pieces = invited.stdout.match(/.{1,50}/g).flatMap((line) => [">", line]);
  expect(await bob.run("join", ...pieces, "--user", "bob")).toMatch(/Joined team as bob\.[\s\S]*recovery code/);
  expect((await bob.try(["join", "-"], { input: `Hello,\n${invited.stdout}` })).stdout).toBe("Joined team as bob.\n");
  expect(await bob.run("fingerprint", "alice")).toBe(await alice.run("fingerprint", "alice"));
});

test("an expired, a revoked and a used link each say so, and show no recovery code", async () => {
  const expired = await alice.run("invite", "--expires", "1ms");
  const revoked = await json(alice, "invite");
  await alice.run("invites", "revoke", revoked.id.slice(0, 8));
  const used = await alice.invite(team);
  await other.join(used);
  await leave(other);
  expect(await alice.run("invites")).toMatch(new RegExp(`${revoked.id.slice(0, 8)} +revoked`));
  for (const [link, cause] of [
    [expired, /expired/],
    [revoked.link, /revoked/],
    [used, /used/],
  ]) {
    expect(await other.try(["join", link])).toMatchObject({ ...failure(1, cause), stdout: "" });
  }
});

test("a second Bob waits for approval, and the two are told apart", async () => {
  const joining = other.try(["join", await alice.run("invite", "--approve"), "--user", "bob"]);
  const [{ id, label }] = await until(async () => {
    const { members } = await json(alice, "pending");
    expect(members).toHaveLength(1);
    return members;
  });
  expect(await alice.try(["approve", "alice"])).toMatchObject(failure(1, /not waiting/));
  await alice.run("approve", id);
  expect((await joining).code).toBe(0);

  expect((await alice.run("members")).match(/^bob#\w{8} /gm)).toHaveLength(2);
  expect(await alice.try(["remove", "bob"])).toMatchObject(failure(2, /bob#/));
  await alice.run("remove", label);
  await other.reaches(team, "removed");
  expect(await other.try(["send", "still here?"])).toMatchObject(failure(1, /removed/));
  expect(await other.try(["leave"])).toMatchObject(failure(2, /--yes/));
  await leave(other);
});

test("roles are granted and revoked, singly or in a bundle, and a refusal names the right", async () => {
  const user = (await bob.call("GET", team)).me.user;
  expect(await bob.try(["roles", "grant", "alice", "muted"])).toMatchObject(failure(1, /admin/));
  await alice.run("roles", "grant", user, "muted");
  expect(await traitsOf(user)).toEqual(["muted"]);

  const file = join(scratch, "bundle.yaml");
  writeFileSync(
    file,
    `- { do: revoke, user: "${user}", trait: muted }\n- { do: grant, user: "${user}", trait: admin }`,
  );
  await alice.run("bundle", file);
  expect(await traitsOf(user)).toEqual(["admin"]);
  await alice.run("roles", "revoke", user, "admin");
  expect(await traitsOf(user)).toEqual([]);
  expect(await alice.run("audit")).toMatch(/alice granted muted to bob/);
});

test("a gate closes, and a pause stops writing until the resume", async () => {
  await alice.run("gates", "close", "member_invites");
  expect(await alice.run("gates")).toMatch(/member_invites +closed/);
  await alice.run("pause");
  expect(await alice.try(["send", "anyone?"])).toMatchObject(failure(1, /pause/));
  await alice.run("resume");
});

test("groups and direct messages reach their members", async () => {
  const user = (await bob.call("GET", team)).me.user;
  await alice.run("groups", "create", "ops", "--history", "none");
  await alice.run("send", "--group", "ops", "before Bob");
  await alice.run("groups", "add", "ops", user);
  await alice.run("rotate", "--group", "ops");
  await alice.run("send", "--group", "ops", "with Bob");
  await alice.run("dm", user, "just us");
  await bob.sees(team, ["with Bob", "just us"]);
  expect(await bob.run("log", "--group", "@alice")).toMatch(/^.{18}\[@alice\] alice: just us\n$/);

  expect(await bob.try(["groups", "leave", "main"])).toMatchObject(failure(2, /sealsync leave/));
  await bob.run("groups", "leave", "ops");
  await until(async () => expect(await alice.call("GET", `${team}/groups/ops`)).toMatchObject({ members: 1 }));
  await alice.run("terminate", "--group", "ops", "--yes");
  expect(await alice.run("groups")).toMatch(/^ops +\w{8} +1 +none +terminated$/m);
});

test("Bob links a second device and removes it", async () => {
  const { me } = await json(other, "join", await bob.run("invite", "--device"));
  await other.sees(team, ["just us"]);
  expect(await bob.run("devices")).toMatch(new RegExp(`${me.peer.slice(0, 8)} +by a link +active`));
  await bob.run("devices", "remove", me.peer.slice(0, 8));
  await other.reaches(team, "removed");
  await leave(other);
});

test("Alice's recovery code makes a new device hers, from which she hands the network over", async () => {
  expect(await other.run("join", recoveryCode)).toBe("Joined team as alice.\n");
  const user = (await bob.call("GET", team)).me.user;
  expect(await other.try(["leave"])).toMatchObject(failure(2, /nobody else is owner or admin/));
  await other.run("roles", "transfer", user, "owner");
  await until(async () => expect(await traitsOf(user)).toContain("owner"));
});
