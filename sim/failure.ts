/** What a person is told of a run that failed. */
import type { BoxView } from "../src/mailbox/api.ts";
import { type Holding, holdingsOf } from "./holding.ts";
import { textOf } from "./ledger.ts";
import { listed, quoted } from "./scenario/words.ts";
import type { Device } from "./world/device.ts";

export interface Failure {
  /** `expectation`, `exception` if the core threw, or the name of an invariant. */
  check: string;
  message: string;
  /** Counted from 1. The last settling, after all steps, has no number. */
  step?: { number: number; text: string };
  /** What each peer had, a line for each network. */
  held: { peer: string; lines: string[] }[];
}

/** An expectation or an invariant failed. The message tells all that `failure` holds. */
export class SimulationError extends Error {
  override readonly name = "SimulationError";
  readonly failure: Failure;

  constructor(failure: Failure, options?: ErrorOptions) {
    super(describeFailure(failure).join("\n"), options);
    this.failure = failure;
  }
}

export function describeFailure({ check, message, step, held }: Failure): string[] {
  return [
    step ? `step ${step.number}: ${step.text}` : "after the last step",
    ...`${check} failed: ${message}`.split("\n"),
    ...held.flatMap(({ peer, lines }) => lines.map((line) => `  ${peer}  ${line}`)),
  ];
}

/** The message, and the stack of the innermost cause, which is where the fault lies. */
export function traceOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  let root = error;
  while (root.cause instanceof Error) root = root.cause;
  return [error.message, ...(root.stack ?? "").split("\n").filter((line) => /^\s+at /.test(line))].join("\n");
}

export function describeDevice(device: Device): string[] {
  if (device.state !== "running") return [device.state];
  try {
    const lines = device.core.mailbox?.status().boxes.map(describeBox) ?? holdingsOf(device).map(describeHolding);
    return [...(lines.length > 0 ? lines : ["in no network"]), ...(device.disk.isFull ? ["its disk is full"] : [])];
  } catch (error) {
    return [`cannot be read: ${error}`];
  }
}

const describeBox = ({ id, records, roster, devices, connected, letters }: BoxView): string =>
  `box ${id.slice(0, 8)}: ${records} records; roster ${roster}; lets in ${devices}, ${connected} now; ${letters} letters`;

/** One line, for a person who is looking for the cause of a failure. */
function describeHolding(holding: Holding): string {
  const { name, id, state, reason_code, records, neighbours, mailboxes, dropped, warnings, purge } = holding.status;
  const members = holding.peer.members.list().members;
  const parts = [
    `${name || id.slice(0, 8)}: ${state}${reason_code ? ` (${reason_code})` : ""}`,
    `members ${listed(members.map(({ label, traits }) => [label, ...traits].join("+")))}`,
    `sees ${listed(holding.events.map((event) => quoted(textOf(event))))}`,
    holding.hidden.length > 0 && `hides ${listed(holding.hidden.map((event) => quoted(textOf(event))))}`,
    `${records.held} records`,
    records.awaiting_key > 0 && `${records.awaiting_key} await a key`,
    records.awaiting_membership > 0 && `${records.awaiting_membership} await membership`,
    purge.keys > 0 && `${purge.keys} keys await a purge`,
    `neighbours ${listed(neighbours.map(({ name, in_sync }) => (in_sync ? name : `${name} (not in sync)`)))}`,
    mailboxes.length > 0 && `mailboxes ${listed(mailboxes.map(({ state }) => state))}`,
    Object.keys(dropped).length > 0 && `dropped ${listed(Object.entries(dropped).map((entry) => entry.join(" ")))}`,
    warnings.length > 0 && `warnings ${listed(warnings.map(({ code }) => code))}`,
  ];
  return parts.filter(Boolean).join("; ");
}
