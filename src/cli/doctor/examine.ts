/** Runs every check. None changes anything, and one that fails does not keep the others from running. */
import { existsSync } from "node:fs";
import { readContact } from "../../daemon/contact.ts";
import { unusableFolder } from "../../daemon/errors.ts";
import type { StatusView } from "../../daemon/status.ts";
import { DOCTOR_REPLY_MS } from "../../limits.ts";
import type { Context } from "../context.ts";
import { CommandError } from "../errors.ts";
import { roughly } from "../format.ts";
import { type Finding, note, ok, problem, problemFrom, type Verdict } from "./finding.ts";
import { checkDisk, checkFiles, checkStoredData } from "./folder.ts";
import { checkClocks, checkNetworks } from "./neighbours.ts";
import { checkIdlePorts, checkListening, checkMulticast, checkMulticastPort } from "./reach.ts";

export async function examine(context: Context): Promise<Finding[]> {
  const { folder, sealsync } = context;
  if (!existsSync(folder)) {
    const advice = `Check --dir, or make it: ${sealsync} start --detach`;
    return [{ check: "daemon", ...problem(`There is no data folder at ${folder}.`, advice) }];
  }

  const findings: Finding[] = [];
  const run = async (check: Finding["check"], judge: () => Verdict[] | Promise<Verdict[]>) => {
    try {
      findings.push(...(await judge()).map((verdict) => ({ check, ...verdict })));
    } catch (error) {
      findings.push({ check, ...problemFrom(unusableFolder(folder, error).message) });
    }
  };
  let daemon: DaemonState = {};
  await run("daemon", async () => {
    daemon = await askDaemon(context);
    const warnings = daemon.status?.warnings.map(({ message }) => note(message)) ?? [];
    return daemon.verdict ? [daemon.verdict, ...warnings] : [];
  });
  const { status, isStopped } = daemon;
  const unchecked = [note("Not checked, as that takes a daemon that answers.")];
  await run("ports", () => (status ? checkListening(status) : isStopped ? checkIdlePorts(folder) : unchecked));
  await run("multicast", () => (status ? checkMulticast(status, sealsync) : checkMulticastPort()));
  await run("clocks", () => (status ? checkClocks(status.networks) : unchecked));
  await run("networks", () => (status ? checkNetworks(status.networks, sealsync) : []));
  await run("disk", () => checkDisk(folder));
  await run("files", () => checkFiles(folder));
  await run("database", () => checkStoredData(folder, sealsync, isStopped === true));
  return findings;
}

interface DaemonState {
  verdict?: Verdict;
  status?: StatusView;
  isStopped?: boolean;
}

async function askDaemon(context: Context): Promise<DaemonState> {
  const start = `${context.sealsync} start --detach`;
  try {
    const status = await context.daemon().call<StatusView>("GET", "/status", { timeoutMs: DOCTOR_REPLY_MS });
    return {
      status,
      verdict: ok(`Version ${status.version}, running for ${roughly(Date.now() - status.started_at)}.`),
    };
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    if (error.code === "no_daemon") return { isStopped: true, verdict: note("Not running.", `To start it: ${start}`) };
    if (error.code !== "daemon_lost") return { verdict: problemFrom(error.message) };
    const advice = `If that lasts, end it, which loses no acknowledged write, and run: ${start}`;
    return { verdict: problem(`Process ${readContact(context.folder)?.pid} does not answer.`, advice) };
  }
}
