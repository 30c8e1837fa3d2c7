/** What a member, another page or an old address cannot make a browser do. */
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { started, until } from "../daemon/device.ts";
import { addressOf, open, signedIn } from "./tab.ts";

/** Another site, on another port of this machine. */
async function elsewhere(html = "") {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    response.setHeader("content-type", "text/html").end(html);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return { url: `http://127.0.0.1:${server.address().port}/`, asked };
}

test("users' text stays text in every view, and none of it is kept by the browser", async () => {
  const markup = (what) => `<img src=x onerror=alert(1) id=injected>${what}`;
  const [one, other] = await started("Alice", markup("user"));
  const network = await other.create(markup("network"));
  await one.join(await other.invite(network));
  await other.call("POST", `${network}/groups`, { name: markup("group"), members: ["Alice"] });
  const texts = [markup("message"), "<script>alert(1)</script> &amp; [a](javascript:alert(1))", "http://127.0.0.1/"];
  await other.send(network, texts);
  const odd = [{ text: { type: "img", props: { id: "injected" } } }, null, markup("data")];
  await other.call("POST", `${network}/events`, { events: odd.map((data) => ({ type: "message", data })) });
  const file = new URLSearchParams({ name: `${markup("file")}.svg`, media_type: "image/svg+xml" });
  const body = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>';
  expect((await other.fetch(`${network}/files?${file}`, { method: "POST", body })).status).toBe(200);

  const alice = await signedIn(one);
  const showsAsText = async (...whats) => {
    for (const what of whats) await alice.shows(markup(what));
    expect(await alice.page.locator("body :is(#injected, img, script, a:not([href^='#']))").count()).toBe(0);
  };
  await alice.reads([...texts, ...odd.map((data) => JSON.stringify(data))]);
  await showsAsText("network", "user", "group", "message", "file");
  await alice.act(texts[0], "Details");
  await alice.shows("Signed for it");
  await showsAsText("user");
  await alice.confirm("Close");
  await alice.visit("Search");
  await alice.fill("Words to find", "injected message");
  await alice.shows("1 result");
  await showsAsText("user", "message");
  await alice.visit("People");
  await alice.press(/^<img.*user/);
  await alice.shows("First device");
  await showsAsText("user");
  await alice.confirm("Close");
  await alice.visit("Health");
  await alice.shows("Other devices");
  await showsAsText("user");

  const kept = JSON.stringify([await alice.page.context().storageState(), alice.page.url(), await alice.page.title()]);
  expect(kept).not.toMatch(/injected|Alice/);
});

test("the policy lets the page parse no markup, run no other script and reach no other site", async () => {
  const [[device], site] = await Promise.all([started("Alice"), elsewhere()]);
  const { page, faults } = await signedIn(device);
  await page.evaluate((url) => {
    window.refused = new Set();
    addEventListener("securitypolicyviolation", (event) => refused.add(event.effectiveDirective));
    const add = (tag, fields) => document.body.appendChild(Object.assign(document.createElement(tag), fields));
    const attempts = [
      () => add("div", { innerHTML: "<b id=injected></b>" }),
      () => add("script", { id: "injected", text: "alert(1)" }),
      () => add("script", { id: "injected", src: url }),
      () => add("style", { textContent: "* { color: red }" }),
      () => add("img", { src: url }),
      () => add("iframe", { src: url }),
      () => add("base", { href: url }),
      () => add("form", { action: url }).submit(),
      () => trustedTypes.createPolicy("default", {}),
      () => fetch(url),
    ];
    return Promise.allSettled(attempts.map(async (attempt) => attempt()));
  }, site.url);
  await until(async () =>
    expect(await page.evaluate(() => [...refused].sort())).toEqual([
      "base-uri",
      "connect-src",
      "form-action",
      "frame-src",
      "img-src",
      "require-trusted-types-for",
      "style-src-elem",
      "trusted-types",
    ]),
  );
  expect([await page.locator("#injected").count(), site.asked]).toEqual([0, []]);
  await page.close();
  expect(faults.splice(0)).toContainEqual(expect.stringContaining("Content Security Policy"));
});

test("another site cannot put the console in a frame", async () => {
  const [device] = await started("Alice");
  const site = await elsewhere(`<iframe src="${device.contact.api}/"></iframe>`);
  const { page, faults } = await open(site.url);
  await until(() => expect(faults).toContainEqual(expect.stringContaining("frame-ancestors 'none'")));
  expect(page.frames().map((frame) => frame.url())).not.toContain(`${device.contact.api}/`);
  faults.length = 0;
});

test("an address signs in one browser, which stays so until it signs out", async () => {
  const [device] = await started("Alice");
  await device.create("Studio");
  const address = await addressOf(device);
  const first = await open(address);
  await first.shows("Welcome to Studio");
  expect(first.page.url()).not.toContain("code=");
  expect(await first.page.context().cookies()).toEqual([]);

  const second = await open(address);
  await second.shows("This address no longer works");
  await second.page.reload();
  await second.shows("Sign in from a terminal");

  await first.page.reload();
  const token = await first.page.evaluate(() => localStorage.token);
  const statusWithToken = async () =>
    (await device.fetch("/v1/status", { headers: { authorization: `Bearer ${token}` } })).status;
  expect(await statusWithToken()).toBe(200);
  await first.press("Settings");
  await first.confirm("Sign out of this browser");
  await first.shows("You are signed out");
  expect(await statusWithToken()).toBe(401);
});
