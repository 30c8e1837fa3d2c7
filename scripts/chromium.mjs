/** Finds and starts the browser in which the console is tested and measured. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "chrome.exe"];

/** The browser calls nobody of its own accord, and can look up no name. */
const OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

export const NO_BROWSER = "No Chromium or Chrome is on PATH. Install one, or set SEALSYNC_BROWSER to its program.";

/** The setting is taken on trust, so that a wrong one fails and is not mistaken for having no browser. */
export function findBrowser() {
  const { SEALSYNC_BROWSER, PATH = "" } = process.env;
  const candidates = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  return SEALSYNC_BROWSER || candidates.find(existsSync);
}

export const startBrowser = (executablePath) => chromium.launch({ executablePath, args: OFFLINE });
