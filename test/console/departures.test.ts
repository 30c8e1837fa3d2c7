/** Late events, holds, groups with no admin, and the rules, in the console. */
import { expect, test } from "vitest";
import { overturn, TEAM, team, writeLate } from "../daemon/departures.ts";
import { started, until } from "../daemon/device.ts";
import { signedIn } from "./tab.ts";

const stop = (...devices) => Promise.all(devices.map((device) => device.stop()));

/** Has the page see a reply of its daemon with some changes, for states that take another version of Sealsync. */
const altering = ({ page }, path, change) =>
  page.route(`**${path}`, async (route) => {
    if (route.request().method() !== "GET") return route.fallback();
    const reply = await route.fetch().then((response) => response.json());
    await route.fulfill({ json: change(reply) });
  });

test("late events are folded until Alice accepts them, and a group that she leaves is taken over", async () => {
  const devices = await team("Alice", "Bob");
  await writeLate(...devices, "ops", ["one", "<b>two</b>"]);
  const [alice, bob] = await Promise.all(devices.map((device) => signedIn(device)));
  await alice.visit("ops");
  await alice.shows("2 events and 1 change from Bob arrived after");
  await alice.reads(["in time"]);
  await alice.press("Read…");
  await alice.press("Accept", alice.dialog.getByRole("listitem").filter({ hasText: "<b>two</b>" }));
  await alice.reads(["in time", "<b>two</b>"]);
  await alice.confirm("Accept all, with the changes");
  await alice.shows("Nothing is late here now.");
  await alice.confirm("Close");
  await alice.reads(["edited late", "one", "<b>two</b>"]);

  await devices[0].call("POST", `${TEAM}/groups`, { name: "choir", members: ["Bob"] });
  await alice.visit("choir");
  await alice.press("Conversation details");
  await alice.confirm("Leave this group…");
  await alice.dialog.getByText("This leaves no admin in the group choir.").waitFor();
  await alice.confirm("Leave");
  await bob.visit("choir");
  await bob.shows("This group has no admin.");
  await bob.press("Take over…");
  await bob.confirm("Take over");
  await bob.page.getByText("This group has no admin.").waitFor({ state: "detached" });
  expect((await devices[1].call("GET", `${TEAM}/members/Bob?group=choir`)).traits).toContain("admin");

  await devices[1].stop();
  await alice.visit("People");
  await alice.press(/^Bob/);
  await alice.dialog.getByRole("switch", { name: "Muted" }).click();
  await alice.confirm("Close");
  await alice.shows("Done. No member or mailbox was in reach");

  await alice.page.getByTitle("Networks").click();
  await alice.confirm("Leave this network…");
  await alice.dialog.getByText("This leaves no admin in the network.").waitFor();
  await alice.confirm("Leave");
  await alice.shows("Leaving waits for another member");
  await alice.page.getByRole("navigation").getByText("Leaving", { exact: true }).waitFor();
  await stop(devices[0]);
});

test("Alice is asked about an overturned removal, Eve is told, and a release ends it", async () => {
  const devices = await team("Alice", "Bob", "Carol", "Eve");
  await overturn(...devices);
  await devices[0].send(TEAM, ["meanwhile"]);
  const [alice, eve] = await Promise.all([signedIn(devices[0]), signedIn(devices[3])]);
  await eve.shows(/Eve gets no keys\. Ask an admin/);
  await eve.reads([]);
  await alice.press("Answer");
  await alice.page.getByRole("button", { name: /^Eve.*held/ }).waitFor();
  await alice.press("Remove again…");
  await alice.shows("Remove Eve from team?");
  await alice.confirm("Cancel");
  await alice.press("Release…");
  await alice.confirm("Release");
  await eve.reads(["meanwhile"]);
  await eve.page.getByText("Ask an admin").waitFor({ state: "detached" });
  await stop(devices[0], devices[2], devices[3]);
});

test("an admin sees who is behind and moves on, and a device that is behind keeps its messages", async () => {
  const [device] = await started("Alice");
  await device.call("POST", "/v1/networks", { name: "team", user: "Alice", rules: 1 });
  await device.send(TEAM, ["kept"]);
  const alice = await signedIn(device);
  const lagging = [{ device: "ab".repeat(32), user: { user: "cd".repeat(32), name: "Bob", label: "Bob" }, rules: 1 }];
  await altering(alice, "/rules", (rules) => ({ ...rules, lagging }));
  await alice.page.reload();
  await alice.visit("Health");
  await alice.page.getByRole("listitem").filter({ hasText: "abababab" }).getByText("on rules 1").waitFor();
  await alice.press("Move on…");
  const request = alice.page.waitForRequest((each) => each.method() === "POST" && each.url().endsWith("/rules"));
  await alice.confirm("Move on without them");
  expect((await request).postDataJSON()).toEqual({ force: true });
  await until(async () => expect((await device.call("GET", TEAM)).rules).toBeGreaterThan(1));
  await alice.shows("These devices get no keys until they are updated.");

  const behind = { state: "pending", reason_code: "update_needed", reason: "The network has moved on." };
  await altering(alice, "/v1/status", (status) => ({ ...status, networks: [{ ...status.networks[0], ...behind }] }));
  await alice.visit("main");
  await alice.shows("Update Sealsync to write here again.");
  await alice.page.getByRole("navigation").getByText("Update needed").waitFor();
  await alice.reads(["kept"]);
  await alice.page.unrouteAll({ behavior: "wait" });
});

test("an edit that newcomers could open is saved only once that has been said", async () => {
  const [device] = await started("Alice");
  await device.send(await device.create("team"), ["old"]);
  const alice = await signedIn(device);
  const refusal = { status: 409, json: { error: { code: "conflict", message: "Set reveal." } } };
  const isRefused = (request) => request.method() === "PATCH" && !request.postDataJSON().reveal;
  await alice.page.route("**/events/*", (route) =>
    isRefused(route.request()) ? route.fulfill(refusal) : route.fallback(),
  );
  await alice.act("old", "Edit");
  await alice.fill("Edit the message", "new");
  await alice.press("Save");
  await alice.shows("members who came in later could open the edited text");
  expect(await device.texts(TEAM)).toEqual(["old"]);
  await alice.press("Save all the same");
  await alice.reads(["new"]);
});
