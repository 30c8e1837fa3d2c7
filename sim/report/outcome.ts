import { shellWord } from "../../src/shell-word.ts";
import { describeFailure } from "../failure.ts";
import type { RunResult } from "../run.ts";
import type { ScenarioFile } from "../scenario/file.ts";

/** A run, and the file that it came from, if it has one. */
export interface Outcome extends RunResult {
  file?: ScenarioFile;
}

/** A path that the command would take for an option gets a folder in front. */
const asArgument = (path: string): string => shellWord(path.startsWith("-") ? `./${path}` : path);

/** Where a run failed, why, what each peer held, and the command that replays it. Nothing for a run that passed. */
export function failureLines({ failure, file, seed }: Outcome): string[] {
  if (failure === undefined) return [];
  const [step = "", ...rest] = describeFailure(failure);
  if (file === undefined) return [step, ...rest];
  const line = failure.step && file.stepLines[failure.step.number - 1];
  return [
    `${file.path}${line ? `:${line}` : ""}: ${step}`,
    ...rest,
    `replay: sealsync sim run ${asArgument(file.path)} --seed ${seed}`,
  ];
}

export const countFailed = (outcomes: Outcome[]): number => outcomes.filter(({ failure }) => failure).length;

export function verdict(outcomes: Outcome[]): string {
  const failed = countFailed(outcomes);
  const runs = `${outcomes.length} ${outcomes.length === 1 ? "run" : "runs"}`;
  return failed === 0 ? `${runs} passed` : `${failed} of ${runs} failed`;
}
