/** `prove`, which prints one proof as JSON. */
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import { POLL_MS, PROVE_WAIT_MS } from "../../limits.ts";
import type { HolderView, ReceiptsView } from "../../peer/proofs/api.ts";
import type { NetworkView } from "../../peer/views.ts";
import { type Client, path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, type GroupFlag, groupOption } from "../define.ts";
import { CommandError, commandError } from "../errors.ts";
import { shortId } from "../format.ts";
import { dim, err, out } from "../terminal.ts";
import { nonEmpty } from "../values.ts";
import { readProof } from "./verify.ts";

interface ProveFlags extends GroupFlag {
  device?: string;
  user?: string;
  state?: string;
  trait?: string;
  slot?: string;
  since?: string;
  fault?: string;
}

/** What can be proved, and the options that go with each. */
const SUBJECTS = {
  event: ["device"],
  state: ["user", "group"],
  trait: ["user", "group"],
  slot: ["user", "group"],
  since: [],
  fault: [],
} satisfies Record<string, (keyof ProveFlags)[]>;

const valued = (flags: string, meaning: string) => new Option(flags, meaning).argParser(nonEmpty);

export function registerProve(program: Command, context: Context): void {
  const examples = ["prove 1f2e3d4c --device bob", "prove --trait admin --user bob", "prove --slot topic"];
  const summary = "print a signed proof that this device holds an event, or of a fact";
  define(program, "prove [event_id]", summary, "prove 1f2e3d4c > proof.json", ...examples)
    .addOption(valued("--device <device>", "another device's receipt for the event, by its id or its user's name"))
    .addOption(valued("--state <state>", "whether a user is in this state, such as MEMBER"))
    .addOption(valued("--trait <trait>", "whether a user has this trait, such as admin"))
    .addOption(valued("--slot <key>", "a slot's value, or that it has none"))
    .addOption(valued("--user <user>", "whose state or trait (default: yours), or whose own slot"))
    .addOption(groupOption())
    .addOption(valued("--since <file>", "that this device's log has only grown since this earlier proof"))
    .addOption(valued("--fault <device>", "what was found wrong with that device's log"))
    .action(async (event: string | undefined, flags: ProveFlags) => {
      requireOneSubject({ ...flags, ...(event !== undefined && { event }) });
      const { network, api } = await context.network();
      out.json(event === undefined ? await proveFact(network, api, flags) : await proveEvent(api, event, flags.device));
    });
}

function requireOneSubject(given: object): void {
  const spelt = (name: string) => (name === "event" ? "an event's id" : `--${name}`);
  const chosen = Object.entries<string[]>(SUBJECTS).find(([subject]) => subject in given);
  if (!chosen) throw commandError("usage", `Say what to prove: ${Object.keys(SUBJECTS).map(spelt).join(", ")}.`);
  const [subject, options] = chosen;
  const stray = Object.keys(given).find((name) => name !== subject && !options.includes(name));
  if (stray) throw commandError("usage", `${spelt(stray)} does not go with ${spelt(subject)}. Leave one out.`);
}

async function proveEvent(api: Client, id: string, device: string | undefined): Promise<unknown> {
  if (device === undefined) return untilLogged(() => api.get(path`/events/${id}/proof`));
  const { devices } = await api.get<ReceiptsView>(path`/events/${id}/receipts`);
  const { name, peer, role, receipt } = await chosen(devices, device);
  if (receipt) return receipt;
  const cause = role === "courier" ? "it cannot read that group" : "it is out of reach, or does not hold the event yet";
  throw commandError("no_proof", `${name} (${shortId(peer)}) gave no receipt: ${cause}.`);
}

/** Each request has the daemon build some more of its log. */
async function untilLogged(request: () => Promise<unknown>): Promise<unknown> {
  const deadline = performance.now() + PROVE_WAIT_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof CommandError) || error.code !== "log_behind" || performance.now() > deadline) throw error;
      if (attempt === 1) err.line(dim("Waiting for this device's log to reach the event."));
      await sleep(POLL_MS);
    }
  }
}

async function proveFact(network: NetworkView, api: Client, flags: ProveFlags): Promise<unknown> {
  const { user, group, state, trait, slot, since, fault } = flags;
  if (slot) return api.get(path`/slots/${user ? "own" : "shared"}/${slot}/proof`, { user, group });
  if (fault) {
    if (network.log_faults.length === 0) throw commandError("no_proof", "Nothing was found wrong with any log.");
    return (await chosen(network.log_faults, fault)).proof;
  }
  if (!since) return api.get(path`/members/${user ?? network.me.user}/proof`, { state, trait, group });
  const proof = await readProof(since);
  if (proof.kind === "state") throw commandError("usage", `${since} has no head of a log. Give the proof of an event.`);
  return api.post("/heads/consistency", { earlier: "head" in proof ? proof.head : proof.later });
}

async function chosen<Holder extends HolderView>(holders: Holder[], reference: string): Promise<Holder> {
  const { find } = await import("../../peer/labels.ts");
  const named = holders.map((holder) => ({ holder, id: holder.peer, name: holder.name }));
  return find("device", named, reference).holder;
}
