/** Hands an address to the user's browser. */
import { spawn } from "node:child_process";
import { BROWSER_START_MS } from "../limits.ts";

/** None of these goes through a shell. Without a display `xdg-open` would start a text browser, which cannot help. */
function opener(): [program: string, ...words: string[]] | undefined {
  const { BROWSER, DISPLAY, WAYLAND_DISPLAY } = process.env;
  if (BROWSER) return [BROWSER];
  if (process.platform === "darwin") return ["open"];
  if (process.platform === "win32") return ["rundll32", "url.dll,FileProtocolHandler"];
  return DISPLAY || WAYLAND_DISPLAY ? ["xdg-open"] : undefined;
}

/** Returns whether a browser seems to have taken it. One that has just been started does not end, so it is left to run. */
export function openInBrowser(url: string): Promise<boolean> {
  const [program, ...words] = opener() ?? [];
  if (!program) return Promise.resolve(false);
  return new Promise((resolve) => {
    const child = spawn(program, [...words, url], { detached: true, stdio: "ignore" });
    const settle = (isOpen: boolean) => {
      clearTimeout(timer);
      child.unref();
      resolve(isOpen);
    };
    const timer = setTimeout(settle, BROWSER_START_MS, true);
    child.once("error", () => settle(false)).once("exit", (code) => settle(code === 0));
  });
}
