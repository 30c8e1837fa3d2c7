import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch, started, until } from "../daemon/device.ts";
import { open } from "./tab.ts";

test.skipIf(process.platform === "win32")(
  "the page that the command hands to a browser signs that browser in",
  async () => {
    const [alice] = await started("alice");
    await alice.send(await alice.create("team"), ["welcome"]);
    const [browser, heard] = [join(scratch, "browser"), join(scratch, "heard")];
    writeFileSync(browser, `#!/bin/sh\necho "$1" > "${heard}.new" && mv "${heard}.new" "${heard}"\n`, { mode: 0o755 });
    await alice.try(["console", "--network", "team"], { env: { BROWSER: browser, HOME: scratch } });
    const page = await until(() => readFileSync(heard, "utf8").trim());
    const tab = await open(alice.contact.api);
    await tab.page.goto(page, { waitUntil: "commit" });
    await tab.reads(["welcome"]);
    expect(tab.faults.splice(0)).toEqual([`Requested: ${page}`]);
  },
);
