/** What the commands that may end a right share: asking first, showing warnings, and seeing a departure through. */
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import type { Outcome } from "../daemon/endings.ts";
import { DEPARTURE_WAIT_MS, POLL_MS } from "../limits.ts";
import type { Preview, Warning } from "../peer/departures/api.ts";
import type { ChangeInput } from "../peer/inputs.ts";
import type { NetworkView } from "../peer/views.ts";
import type { Client } from "./client.ts";
import type { Context } from "./context.ts";
import { type GroupFlag, yesOption } from "./define.ts";
import { CommandError } from "./errors.ts";
import { confirm } from "./input.ts";
import { err, out, styled } from "./terminal.ts";

export interface ChangeFlags extends GroupFlag {
  now?: boolean;
  yes?: boolean;
}

export const nowOption = (): Option =>
  new Option("--now", "do not catch up first; what has not arrived yet is then shown as late");

/** The options of a command that may end a right. */
export const withEndingOptions = (command: Command): Command => command.addOption(nowOption()).addOption(yesOption());

export async function applyChanges(
  context: Context,
  { group, now, yes }: ChangeFlags,
  changes: ChangeInput["changes"],
  done: string,
): Promise<void> {
  const { network, api } = await context.network();
  // A script is never asked. It gets the same warnings afterwards.
  const isAsking = process.stdin.isTTY && !yes;
  const asked = isAsking ? await forewarnings(api, { group, changes }) : [];
  warn(asked);
  if (asked.length > 0) await confirm("Nothing has been changed yet.", {});
  const reply = await api.post<Outcome>("/changes", { group, changes, now });
  await report(context, network, reply, done, asked);
}

/** A daemon that was started before an update lacks the newer routes, which must not stop a command that it knows. */
export function noneIfUnknown(error: unknown): never[] {
  if (error instanceof CommandError && error.code === "unknown_route") return [];
  throw error;
}

export const forewarnings = (api: Client, input: ChangeInput): Promise<Warning[]> =>
  api.post<Preview>("/changes/preview", input).then(({ warnings }) => warnings, noneIfUnknown);

/** Prints the warnings that have not been shown. */
export function warn(warnings: Warning[] = [], shown: Warning[] = []): void {
  for (const { message } of warnings) {
    if (!shown.some((each) => each.message === message)) err.line(styled("yellow", message));
  }
}

/** Says `done`, unless the act takes this device out of the network and still waits for delivery. */
export async function report(
  context: Context,
  { id }: NetworkView,
  reply: Outcome,
  done: string,
  shown: Warning[] = [],
): Promise<void> {
  warn(reply.warnings, shown);
  const waiting = await stillIn(context, id, "departing");
  if (waiting) showWaiting(context, reply, waiting, "Not done yet: this device first hands over what it holds.");
  else context.show(reply, done);
}

/** Waits briefly for a departure to end, while anyone is in reach. Returns the network if it has not. */
export async function stillIn(
  context: Context,
  id: string,
  stage: "departing" | "leaving",
): Promise<NetworkView | undefined> {
  const deadline = performance.now() + DEPARTURE_WAIT_MS;
  for (;;) {
    const network = (await context.networks()).find((each) => each.id === id);
    if (network?.reason_code !== stage) return undefined;
    const isAnyInReach =
      network.neighbours.some(({ answering }) => answering) ||
      network.mailboxes.some(({ state }) => state === "syncing" || state === "in_sync");
    if (!isAnyInReach || performance.now() > deadline) return network;
    await sleep(POLL_MS);
  }
}

export function showWaiting(context: Context, reply: Outcome, { warnings }: NetworkView, headline: string): void {
  context.show(reply, () => {
    out.line(headline);
    out.line(`Keep the daemon running, and it finishes by itself. To see how far it is: ${context.sealsync} status`);
  });
  warn(warnings.filter(({ code }) => code === "leaving_waits"));
}
