/** Policies and bundles in files. */
import { SealsyncError } from "../errors.ts";
import { DATA_FILE_BYTES_MAX } from "../limits.ts";
import { readTextFile } from "../text-file.ts";

/** Reads JSON or YAML. JSON is YAML, and that parser also refuses a key that is given twice. */
export async function readDataFile(path: string): Promise<unknown> {
  const text = readTextFile(path, DATA_FILE_BYTES_MAX);
  const { parse } = await import("yaml");
  try {
    // An alias can make a cycle, which JSON cannot hold.
    return JSON.parse(JSON.stringify(parse(text, { logLevel: "error" })));
  } catch (error) {
    const [cause = ""] = (error as Error).message.split("\n");
    throw new SealsyncError("bad_input", `${path} is not JSON or YAML: ${cause.replace(/:$/, "")}.`);
  }
}

/** A plain word is always a preset, so that a stray file named `team` cannot stand in for one. */
export async function readPolicy(presetOrPath: string): Promise<string | object> {
  if (/^\w+$/.test(presetOrPath)) return presetOrPath;
  const manifest = await readDataFile(presetOrPath);
  if (typeof manifest === "object" && manifest !== null && !Array.isArray(manifest)) return manifest;
  throw new SealsyncError(
    "bad_policy",
    `${presetOrPath} holds no policy. A policy has fields such as states and moves.`,
  );
}
