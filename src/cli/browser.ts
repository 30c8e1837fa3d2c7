/** Hands an address that holds a secret to the user's browser. Other users can read a command line, so it goes by a file. */
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { FILES } from "../daemon/paths.ts";
import { writePrivateFile } from "../daemon/private-file.ts";
import { BROWSER_START_MS } from "../limits.ts";

/** None of these goes through a shell. Without a display `xdg-open` would start a text browser, which cannot help. */
function opener(): [program: string, ...words: string[]] | undefined {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (BROWSER) return [BROWSER];
  if (process.platform === "darwin") return ["open"];
  if (process.platform === "win32") return ["rundll32", "url.dll,FileProtocolHandler"];
  return DISPLAY || WAYLAND_DISPLAY ? ["xdg-open"] : undefined;
}

/** A browser that is a Snap, as on Ubuntu, may read neither hidden folders nor the system's temporary one. */
const SNAP_BROWSERS = ["firefox", "chromium", "brave", "opera"].map((name) => `/snap/bin/${name}`);

/** Writes a private page that leads on to `url`, in place of the last such page. Returns its address, if it could. */
function pageLeadingTo(url: string, folder: string): string | undefined {
  const target = url.replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  const head = `<!doctype html><meta charset="utf-8"><title>Sealsync</title><meta http-equiv="refresh" content="0;url=${target}">`;
  try {
    const path = SNAP_BROWSERS.some(existsSync)
      ? join(homedir(), `sealsync-${FILES.signIn}`)
      : join(folder, FILES.signIn);
    writePrivateFile(path, `${head}<a href="${target}">Open the console</a>\n`);
    return pathToFileURL(path).href;
  } catch {
    return undefined;
  }
}

/** Returns whether a browser seems to have taken it. One that has just been started does not end, so it is left to run. */
export function openInBrowser(url: string, folder: string): Promise<boolean> {
  const [program, ...words] = opener() ?? [];
  const page = program && pageLeadingTo(url, folder);
  if (!program || !page) return Promise.resolve(false);
  return new Promise((resolve) => {
    const child = spawn(program, [...words, page], { detached: true, stdio: "ignore" });
    const settle = (isOpen: boolean) => {
      clearTimeout(timer);
      child.unref();
      resolve(isOpen);
    };
    const timer = setTimeout(settle, BROWSER_START_MS, true);
    child.once("error", () => settle(false)).once("exit", (code) => settle(code === 0));
  });
}
