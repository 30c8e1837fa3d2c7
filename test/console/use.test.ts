/** The console by keyboard, on a phone, in the dark, and in a long conversation. */
import { expect, test } from "vitest";
import { TIMELINE_EVENTS_MAX } from "../../src/limits.ts";
import { numbered, started, until } from "../daemon/device.ts";
import { PHONE, signedIn } from "./tab.ts";

const hasFocus = (locator) =>
  until(async () => expect(await locator.evaluate((element) => element === document.activeElement)).toBe(true));

/** Presses Tab until the focus is there. Wherever it stops on the way, it must be seen. */
async function tabTo({ page }, locator, key = "Tab") {
  await locator.waitFor();
  for (let presses = 0; presses < 30; presses++) {
    if (await locator.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press(key);
    expect(await page.evaluate(() => document.activeElement.checkVisibility({ visibilityProperty: true }))).toBe(true);
  }
  expect.unreachable(`Tab does not lead to ${locator}`);
}

test("a network is founded, written in, searched and opened to others by keyboard alone", async () => {
  const [device] = await started("Alice");
  const alice = await signedIn(device);
  const { page } = alice;
  const button = (name, within = page) => within.getByRole("button", { name, exact: true });
  const type = (text) => page.keyboard.type(text);

  await tabTo(alice, page.getByLabel("Network name"));
  await type("Studio");
  await alice.keys("Tab", "A", "Enter");
  await tabTo(alice, button("I have kept it"));
  await alice.keys("Enter");
  await hasFocus(alice.composer);
  await alice.keys("a", "Enter", "b", "Shift+Enter", "c", "Enter");
  await alice.reads(["a", "b\nc"]);

  await alice.keys("ArrowUp");
  await hasFocus(page.getByLabel("Edit the message"));
  await alice.keys("d", "Enter");
  await alice.reads(["a", "b\ncd"]);
  await hasFocus(alice.composer);

  const messages = page.getByRole("region", { name: "Messages" });
  await tabTo(alice, messages, "Shift+Tab");
  await alice.keys("ArrowUp", "ArrowUp");
  await hasFocus(page.getByRole("article").first());
  await tabTo(alice, button("Delete"));
  await alice.keys("Enter");
  await hasFocus(button("Cancel"));
  await alice.keys("Escape");
  await hasFocus(page.getByRole("article").first());
  await tabTo(alice, button("Delete"));
  await alice.keys("Enter");
  await tabTo(alice, button("Delete", alice.dialog));
  await alice.keys("Enter");
  await alice.reads(["b\ncd"]);
  await hasFocus(messages);

  await alice.keys("Control+k");
  await hasFocus(page.getByLabel("Words to find"));
  await type("cd");
  await alice.shows("1 result");

  await tabTo(alice, page.getByRole("link", { name: "People" }), "Shift+Tab");
  await alice.keys("Enter");
  await tabTo(alice, button("Invite"));
  await alice.keys("Enter");
  await tabTo(alice, button("Create link"));
  await alice.keys("Enter");
  await hasFocus(button("Copy"));
  await alice.keys("Escape");
  await hasFocus(button("Invite"));

  await page.setViewportSize(PHONE.viewport);
  await tabTo(alice, button("Menu"), "Shift+Tab");
  await alice.keys("Enter");
  await hasFocus(page.getByTitle("Networks"));
  await alice.keys("Escape");
  await hasFocus(button("Menu"));
});

test("every view fits a phone, however long the names are, and follows its theme", async () => {
  const long = "W".repeat(60);
  const [device] = await started(long);
  const network = await device.create(long);
  await device.send(network, [long.repeat(5)]);
  const alice = await signedIn(device, { ...PHONE, colorScheme: "dark" });
  const { page } = alice;
  const fits = async (text) => {
    await alice.shows(text);
    const overflowing = await page
      .locator("body, main, main > header, .sheet, .scroller, .list, dialog")
      .evaluateAll((frames) =>
        frames.filter((frame) => frame.scrollWidth > frame.clientWidth).map((frame) => frame.className),
      );
    expect(overflowing, text).toEqual([]);
  };
  const visit = async (name) => {
    await alice.press("Menu");
    await alice.visit(name);
  };

  await fits(long.repeat(5));
  await alice.message(long).tap();
  await alice.press("Details");
  await fits("There is no other device");
  await alice.confirm("Close");
  await visit("Search");
  await alice.fill("Words to find", "nothing");
  await fits("Nothing found");
  await visit("Health");
  await fits("What is stuck");
  await visit("People");
  await fits("First device");
  await alice.press(/^WWW.*You/);
  await fits("compare the fingerprint");
  await alice.confirm("Close");
  await alice.press("Invite");
  await alice.confirm("Create link");
  await fits("Send it privately");
  await alice.confirm("Done");

  const isLight = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor === "rgb(255, 255, 255)");
  expect(await isLight()).toBe(false);
  await alice.press("Menu");
  await alice.press("Settings");
  await page.getByLabel("Light").check();
  await page.reload();
  await fits("First device");
  expect(await isLight()).toBe(true);
});

test("a long conversation scrolls without a gap or a jump, and holds still while messages come", async () => {
  const [device] = await started("Alice");
  const network = await device.create("Studio");
  const texts = numbered(2 * TIMELINE_EVENTS_MAX);
  await device.send(network, texts);
  const alice = await signedIn(device);
  const messages = alice.page.getByRole("region", { name: "Messages" });
  await alice.shows(texts.at(-1));

  const row = (text) => alice.page.getByText(text, { exact: true });
  for (let [first] = await alice.texts(); first !== texts[0]; [first] = await alice.texts()) {
    const top = await row(first).evaluate((element) => {
      element.scrollIntoView({ block: "center" });
      return element.getBoundingClientRect().top;
    });
    await until(async () => expect((await alice.texts())[0]).not.toBe(first));
    expect(Math.abs((await row(first).boundingBox()).y - top)).toBeLessThan(2);
    const shown = await alice.texts();
    expect(shown).toEqual(texts.slice(texts.indexOf(shown[0])).slice(0, Math.min(shown.length, TIMELINE_EVENTS_MAX)));
  }

  const isInView = (text) =>
    until(async () => {
      const [{ y }, frame] = [await row(text).boundingBox(), await messages.boundingBox()];
      expect(y > frame.y && y < frame.y + frame.height).toBe(true);
    });
  await alice.press("Latest");
  await isInView(texts.at(-1));
  await device.send(network, ["Followed"]);
  await isInView("Followed");

  await messages.evaluate((frame) => frame.scrollBy(0, -200));
  await alice.shows(/^Latest$/);
  const before = await row(texts.at(-20)).boundingBox();
  await device.send(network, ["Not followed"]);
  await alice.shows("Not followed");
  expect(await row(texts.at(-20)).boundingBox()).toEqual(before);

  await messages.press("Home");
  await isInView(texts[0]);
});
