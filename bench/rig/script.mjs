import { spawn } from "node:child_process";
import { once } from "node:events";

/** Runs a program that ends by printing a line of JSON, and returns that. It does not outlive the benchmark. */
export async function runScript(words, { node = process.execPath, cwd } = {}) {
  const child = spawn(node, words, { cwd, stdio: ["ignore", "pipe", "inherit"] });
  const end = () => child.kill();
  process.once("exit", end);
  const [chunks, [code, signal]] = await Promise.all([child.stdout.toArray(), once(child, "close")]);
  process.off("exit", end);
  const output = Buffer.concat(chunks).toString().trim();
  if (code !== 0) throw new Error(`node ${words.join(" ")} ended with ${signal ?? code}: ${output}`);
  return JSON.parse(output.split("\n").at(-1));
}
