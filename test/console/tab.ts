/** Consoles in a real browser. Each has a profile of its own, and is watched for what no console may ever do. */
import { afterAll, afterEach, beforeEach, expect } from "vitest";
import { findBrowser, NO_BROWSER, startBrowser } from "../../scripts/chromium.mjs";
import { until } from "../daemon/device.ts";

export const PHONE = { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true };

const PATIENCE_MS = 40_000;

const program = findBrowser();
const browser = program && (await startBrowser(program));
const faults = [];

beforeEach(({ skip }) => skip(!program, NO_BROWSER));
afterEach(async () => {
  await Promise.all(browser?.contexts().map((context) => context.close()) ?? []);
  expect(faults.splice(0)).toEqual([]);
});
afterAll(() => browser?.close());

export const addressOf = async (device) => (await device.call("POST", "/v1/console")).url;

export const signedIn = async (device, options) => open(await addressOf(device), options);

export async function open(url, options) {
  const context = await browser.newContext({ reducedMotion: "reduce", locale: "en-US", ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const tab = new Tab(await context.newPage(), new URL(url).origin);
  await tab.page.goto(url);
  return tab;
}

class Tab {
  constructor(page, origin) {
    this.page = page;
    this.dialog = page.getByRole("dialog");
    this.composer = page.getByLabel("Message", { exact: true });
    /** Any that is left at the end of a test fails it. */
    this.faults = faults;
    page.on("pageerror", (error) => faults.push(`Thrown: ${error.message}`));
    page.on("dialog", (dialog) => faults.push(`Opened: ${dialog.type()}`) && dialog.dismiss());
    page.on("request", (request) => {
      if (new URL(request.url()).origin !== origin) faults.push(`Requested: ${request.url()}`);
    });
    // A breach of the policy is logged as an error. So is each refusal of the API, which is no fault.
    page.on("console", (line) => {
      if (line.type() === "error" && !line.text().startsWith("Failed to load resource")) faults.push(line.text());
    });
  }

  press(name, within = this.page) {
    return within.getByRole("button", { name, exact: typeof name === "string" }).click();
  }

  confirm(name) {
    return this.press(name, this.dialog);
  }

  visit(name) {
    return this.page.getByRole("navigation").getByRole("link", { name }).click();
  }

  fill(label, text) {
    return this.page.getByLabel(label, { exact: true }).fill(text);
  }

  async keys(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  shows(text) {
    return this.page.getByText(text).first().waitFor();
  }

  async say(text) {
    await this.composer.fill(text);
    await this.press("Send");
  }

  message(text) {
    return this.page.getByRole("article").filter({ hasText: text });
  }

  /** Uses one of the buttons that a message has while it is pointed at. */
  async act(text, button) {
    await this.message(text).hover();
    await this.press(button, this.message(text));
  }

  texts() {
    return this.page.locator("article .text").allTextContents();
  }

  reads(texts) {
    return until(async () => expect(await this.texts()).toEqual(texts));
  }
}
