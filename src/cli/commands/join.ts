/** `join`. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { JOIN_TIMEOUT_DEFAULT_MS, POLL_MS, RECOVERY_CODE_DELAY_MS } from "../../limits.ts";
import type { NetworkView } from "../../peer/views.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { CommandError, EXIT_FAILED } from "../errors.ts";
import { shortId } from "../format.ts";
import { argumentOrInput } from "../input.ts";
import { printRecoveryCode } from "../recovery-code.ts";
import { bold, dim, err, failWith, out } from "../terminal.ts";
import { duration } from "../values.ts";

interface JoinFlags {
  user?: string;
  timeout?: number;
}

type Joined = NetworkView & { recovery_code?: string };

const isWaiting = ({ state }: NetworkView) => state === "joining" || state === "pending";

export function registerJoin(program: Command, context: Context): void {
  define(
    program,
    "join",
    "join by an invite link or a recovery code",
    "join sealsync://… --user bob",
    "join - < mail.txt",
  )
    .argument("<link...>", "the link, in pieces if it was wrapped, or - for standard input")
    .option("--user <name>", "your name in the network (default: your account's name)")
    .option("--timeout <duration>", "how long to wait; the daemon keeps trying after that (default: 60s)", duration)
    .action(async (pieces: string[], flags: JoinFlags) => {
      const link = await argumentOrInput(pieces.join(" "), "the link");
      await finish(context, await begin(context, link, flags.user), flags.timeout ?? JOIN_TIMEOUT_DEFAULT_MS);
    });
}

async function begin(context: Context, link: string, user?: string): Promise<Joined> {
  try {
    return await context.daemon().post<Joined>("/join", { link, user });
  } catch (error) {
    if (error instanceof CommandError && error.code === "no_daemon") {
      // A bad link is the more useful news: starting a daemon would not help.
      const [{ parseLink }, { noble }] = await Promise.all([
        import("../../wire/link.ts"),
        import("../../crypto/noble.ts"),
      ]);
      parseLink(noble, link);
    }
    throw error;
  }
}

/** The recovery code comes only once, so it is shown however the wait ends, unless a refusal has made it useless. */
async function finish(context: Context, joined: Joined, timeoutMs: number): Promise<void> {
  let network: NetworkView = joined;
  let unshownCode = joined.recovery_code;
  const showCode = () => {
    if (unshownCode && network.state !== "refused" && !context.flags.json) printRecoveryCode(unshownCode);
    unshownCode = undefined;
  };
  const codeTimer = setTimeout(showCode, RECOVERY_CODE_DELAY_MS);
  // Each new attempt goes through the same reasons.
  const said = new Set<string>();
  let lost: unknown;
  try {
    for await (network of progress(context, joined, timeoutMs)) {
      if (!isWaiting(network) || !network.reason || said.has(network.reason)) continue;
      said.add(network.reason);
      err.line(dim(network.reason));
    }
  } catch (error) {
    lost = error;
  }
  clearTimeout(codeTimer);

  context.show({ ...network, recovery_code: joined.recovery_code }, () => {
    if (network.state === "ready") out.line("Joined ", bold(network.name), " as ", bold(network.me.name), ".");
    showCode();
  });
  if (network.state !== "ready") reportUnfinished(context, network, lost);
}

/** Yields the network whenever its state or reason changes, until it is settled, time is up, or Ctrl-C is pressed. */
async function* progress(context: Context, joined: NetworkView, timeoutMs: number): AsyncIterable<NetworkView> {
  let deadline = performance.now() + timeoutMs;
  const stopWaiting = () => {
    deadline = 0;
  };
  process.once("SIGINT", stopWaiting).once("SIGTERM", stopWaiting);
  let network = joined;
  yield network;
  while (isWaiting(network) && performance.now() < deadline) {
    await sleep(POLL_MS);
    const before = network;
    network = await context.daemon().get<NetworkView>(path`/networks/${joined.id}`);
    if (network.state !== before.state || network.reason_code !== before.reason_code) yield network;
  }
}

/** Not thrown, because under `--json` the network is on standard output already. */
function reportUnfinished(context: Context, network: NetworkView, lost: unknown): void {
  const cause = lost instanceof Error ? lost.message : (network.reason ?? `The network is ${network.state}.`);
  const giveUp = `${context.sealsync} leave --network ${shortId(network.id)}`;
  const outlook = `The daemon keeps trying, also after a restart. To give up: ${giveUp}`;
  const message = isWaiting(network) && !lost ? `Not joined yet. ${cause}\n${outlook}` : cause;
  failWith(message, EXIT_FAILED);
}
