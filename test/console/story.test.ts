/** Two people, two daemons and two browsers. */
import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { started, until } from "../daemon/device.ts";
import { addressOf, signedIn } from "./tab.ts";

test("Alice founds a network and invites Bob, they talk, and she removes him", async () => {
  const devices = await started("Alice", "Bob");
  const [alice, bob] = await Promise.all(devices.map((device) => signedIn(device)));

  await alice.fill("Network name", "Studio");
  await alice.fill("Your name", "Alice");
  await alice.press("Create network");
  expect(await alice.page.getByLabel("Recovery code").textContent()).toMatch(/^sealsync:\/\//);
  await alice.press("I have kept it");
  await alice.say("First");
  await alice.message("First").getByLabel("Only on this device so far").waitFor();

  await alice.press("Invite someone");
  await alice.dialog.getByLabel("Joiners need an admin's approval").check();
  await alice.confirm("Create link");
  await alice.dialog.getByLabel("The link as a QR code").waitFor();
  const link = await alice.dialog.getByLabel("Link", { exact: true }).textContent();
  await alice.confirm("Done");

  await bob.page.getByLabel("Join with a link").check();
  await bob.fill("Your name", "Bob");
  await bob.fill("Link", link.slice(0, 60));
  await bob.press("Join network");
  await bob.shows("This link is cut short");
  await bob.fill("Link", link);
  await bob.press("Join network");
  await bob.press("I have kept it");
  await bob.shows("Waiting for approval");
  await alice.visit("People");
  await alice.shows(await bob.page.locator(".fingerprint").textContent());
  await alice.press("Approve");
  await bob.reads(["First"]);

  await alice.visit("main");
  await alice.message("First").getByLabel("Reached another device").waitFor();
  await alice.act("First", "Details");
  await alice.dialog.getByRole("listitem").filter({ hasText: "Bob" }).getByText("Signed for it").waitFor();
  await alice.confirm("Close");

  await bob.say("Helo");
  await alice.reads(["First", "Helo"]);
  await bob.act("Helo", "Edit");
  await bob.fill("Edit the message", "Hello");
  await bob.press("Save");
  await alice.reads(["First", "Hello"]);
  await alice.act("First", "Delete");
  await alice.confirm("Delete");
  await bob.reads(["Hello"]);

  await alice.press("New direct message");
  await alice.confirm(/^Bob/);
  await alice.shows("You and Bob");
  await alice.say("Between us");
  await bob.page.getByRole("link", { name: "Alice 1" }).click();
  await bob.reads(["Between us"]);

  await alice.visit("Health");
  const others = alice.page.getByRole("region", { name: "Other devices" });
  await others.getByRole("listitem").filter({ hasText: "Bob" }).getByText("In sync").waitFor();
  await alice.press("Purge now…");
  await alice.confirm("Purge");
  await alice.shows("holds no key to anything that is deleted");

  await alice.visit("People");
  await alice.press(/^Bob/);
  await alice.confirm("Remove…");
  await alice.shows("Remove Bob from Studio?");
  await alice.confirm("Remove");
  await bob.shows("You can read what this device had, but no longer write.");
  await alice.visit("Bob");
  await alice.shows("They are no longer here.");
  await alice.visit("main");
  await alice.say("After");
  await alice.message("After").getByLabel("Only on this device so far").waitFor();
  await bob.visit("main");
  await bob.reads(["Hello"]);
});

test("a group has its own files, lifetime and search, and a message goes when its time is up", async () => {
  const [one, other] = await started("Alice", "Bob");
  const network = await one.create("Studio");
  await other.join(await one.invite(network));
  const [alice, bob] = await Promise.all([signedIn(one), signedIn(other)]);
  await one.send(network, ["Celadon, in main"]);

  await alice.press("New group");
  await alice.fill("Name", "Glazes");
  await alice.dialog.getByRole("checkbox", { name: "Bob" }).check();
  await alice.confirm("Create group");
  await alice.shows("This is the start of Glazes");
  await alice.press("Conversation details");
  await alice.dialog.getByLabel("New messages last").selectOption("1 day");
  await alice.confirm("Save");
  await alice.confirm("Close");
  await bob.visit("Glazes");
  await bob.shows("Messages last 1 day");

  const [recipe, picture] = [randomBytes(300_000), await alice.page.screenshot()];
  await alice.page.locator("input[type=file]").setInputFiles([
    { name: "recipe.bin", mimeType: "application/octet-stream", buffer: recipe },
    { name: "tile.png", mimeType: "image/png", buffer: picture },
  ]);
  await alice.page.getByLabel("How long the message lasts").selectOption("Disappear after 1 hour");
  await alice.say("Céladon, at last");
  await bob
    .message("at last")
    .getByLabel(/^Disappears/)
    .waitFor();
  const [written] = (await other.call("GET", `${network}/events?group=Glazes&type=message`)).events;
  expect((written.expires_at - written.created_at) / 60_000).toBeCloseTo(60, 0);

  const [download] = await Promise.all([bob.page.waitForEvent("download"), bob.press("Save", bob.message("recipe"))]);
  expect(download.suggestedFilename()).toBe("recipe.bin");
  expect(recipe.equals(await buffer(await download.createReadStream()))).toBe(true);
  const shown = bob.message("tile.png").locator("img");
  await until(async () => expect(await shown.evaluate((image) => image.naturalWidth)).toBe(1280));

  await bob.press("Search this conversation");
  await bob.fill("Words to find", "celadon");
  await bob.shows("1 result");
  await bob.page.getByLabel("Where to search").selectOption("Everywhere");
  await bob.shows("2 results");
  await bob.page.getByRole("link", { name: "Celadon, in main" }).click();
  expect(await bob.page.locator("article[data-marked] .text").textContent()).toBe("Celadon, in main");

  await bob.page.clock.install();
  await one.send(network, ["Brief"], { ttl_ms: 60_000 });
  await bob.reads(["Celadon, in main", "Brief"]);
  await bob.page.clock.fastForward(61_000);
  await bob.reads(["Celadon, in main"]);
});

test("what is typed while the daemon is down outlasts its restart and the new sign-in", async () => {
  const [device] = await started("Alice");
  const network = await device.create("Studio");
  const alice = await signedIn(device);
  await alice.say("Before");
  await alice.reads(["Before"]);

  await device.stop();
  await alice.shows("The daemon does not answer");
  await alice.say("Meanwhile");
  await alice.shows("Not sent.");
  await alice.composer.fill("A draft");
  await device.start();
  await alice.shows("Your session has ended");
  await alice.shows("Keep this tab open");

  await (await alice.page.context().newPage()).goto(await addressOf(device));
  await alice.press("Retry");
  await alice.reads(["Before", "Meanwhile"]);
  expect(await device.texts(network)).toEqual(["Before", "Meanwhile"]);
  expect(await alice.composer.inputValue()).toBe("A draft");
});
