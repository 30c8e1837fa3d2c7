/** What a command takes from standard input. */
import { SealsyncError } from "../errors.ts";
import { STANDARD_INPUT_BYTES_MAX } from "../limits.ts";
import { decodeText } from "../text-file.ts";
import { commandError } from "./errors.ts";
import { dim, err, escapeUnsafe } from "./terminal.ts";

/** All of it, without the last line end. A person at a terminal is told what is awaited. */
export async function readStandardInput(what: string): Promise<string> {
  const endKey = process.platform === "win32" ? "Ctrl-Z" : "Ctrl-D";
  if (process.stdin.isTTY) err.line(dim(`Type or paste ${what}, then press ${endKey} on a new line.`));
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin) {
    length += chunk.length;
    if (length > STANDARD_INPUT_BYTES_MAX)
      throw new SealsyncError("over_limit", `Standard input is too long for ${what}.`);
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks), "standard input").replace(/\n$/, "");
}

/** Returns only if the person agrees, or has done so with `--yes`. */
export async function confirm(consequence: string, flags: { yes?: boolean }): Promise<void> {
  if (flags.yes) return;
  if (!process.stdin.isTTY) throw commandError("usage", `${consequence} Add --yes to confirm.`);
  const { createInterface } = await import("node:readline");
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) => {
    prompt.once("close", () => resolve("")).question(`${escapeUnsafe(consequence)} Go on? [y/N] `, resolve);
  });
  prompt.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw commandError("cancelled", "Cancelled. Nothing was changed.");
}

/** Reads a line from the terminal without showing it. */
export async function askUnseen(question: string): Promise<string> {
  const { createInterface } = await import("node:readline");
  // With no output, readline still turns the terminal's echo off and edits the line, but draws nothing.
  const prompt = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  process.stderr.write(escapeUnsafe(question));
  const answer = await new Promise<string | undefined>((resolve) => {
    prompt.once("line", resolve).once("close", () => resolve(undefined));
  });
  prompt.close();
  err.line();
  if (answer === undefined) throw commandError("cancelled", "Cancelled. Nothing was changed.");
  return answer;
}

/** The argument, or standard input if it is `-`. */
export const argumentOrInput = async (given: string, what: string): Promise<string> =>
  given === "-" ? readStandardInput(what) : given;

/** The words, or standard input if there are none. */
export const wordsOrInput = async (words: string[], what: string): Promise<string> =>
  words.length > 0 ? words.join(" ") : readStandardInput(what);

export async function messageText(words: string[]): Promise<string> {
  const text = await wordsOrInput(words, "the message");
  if (text.trim() === "") throw commandError("usage", "The message is empty. Give its text, or pipe it in.");
  return text;
}
