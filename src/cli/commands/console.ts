/** `console`. */
import type { Command } from "commander";
import { SIGN_IN_CODE_MS } from "../../limits.ts";
import { openInBrowser } from "../browser.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { roughly } from "../format.ts";
import { dim, err, out } from "../terminal.ts";

export function registerConsole(program: Command, context: Context): void {
  define(program, "console", "open the web console in a browser", "console", "console --print")
    .option("--print", "print its address, and open no browser")
    .action(async ({ print }: { print?: boolean }) => {
      const { json, network } = context.flags;
      const place = network ? `&network=${(await context.network()).network.id}` : "";
      const reply = await context.daemon().post<{ url: string }>("/console");
      const url = reply.url + place;
      if (json) return out.json({ ...reply, url });
      if (!print && (await openInBrowser(url, context.folder))) {
        return out.line(
          `Opening the console in your browser. If it does not come up: ${context.sealsync} console --print`,
        );
      }
      if (!print) err.line("No browser could be started. Open this address in one:");
      out.line(url);
      err.line(dim(`It signs in whoever opens it first, within ${roughly(SIGN_IN_CODE_MS)}.`));
    });
}
