/** `verify`, which needs no daemon and no data folder. */
import type { Command } from "commander";
import { PROOF_FILE_BYTES_MAX } from "../../limits.ts";
import type { Proof } from "../../proofs/format.ts";
import { readTextFile } from "../../text-file.ts";
import type { Context } from "../context.ts";
import { define } from "../define.ts";
import { commandError } from "../errors.ts";
import { readStandardInput } from "../input.ts";
import { explain } from "../proof-words.ts";
import { bold, dim, out } from "../terminal.ts";

export function registerVerify(program: Command, context: Context): void {
  const summary = "check a proof, with no daemon, and say who signed what; - reads standard input";
  define(program, "verify <file>", summary, "verify proof.json")
    .option("--signer <device_id>", "refuse a proof that another device signed; takes the whole id", deviceId)
    .action((file: string, { signer }: { signer?: string }) => verify(context, file, signer));
}

function deviceId(text: string): string {
  if (/^[0-9a-f]{64}$/i.test(text)) return text.toLowerCase();
  throw commandError("usage", "--signer takes all 64 digits of a device's id. See: sealsync devices --json");
}

export async function readProof(file: string): Promise<Proof> {
  const { parseProof } = await import("../../proofs/format.ts");
  if (file === "-") return parseProof(await readStandardInput("the proof"), "Standard input");
  return parseProof(readTextFile(file, PROOF_FILE_BYTES_MAX), file);
}

async function verify(context: Context, file: string, expected: string | undefined): Promise<void> {
  const proof = await readProof(file);
  const [{ flawIn }, { noble }] = await Promise.all([import("../../proofs/check.ts"), import("../../crypto/noble.ts")]);
  const { kind, network, signer } = proof;
  const flaw = flawIn(noble, proof);
  if (flaw) throw commandError("proof_false", `The proof is false: ${flaw}. Do not rely on anything in it.`);
  if (expected && expected !== signer.peer) {
    throw commandError("proof_false", `The proof is signed by another device than you named: ${signer.peer}.`);
  }

  const { subject, heads, shows, limits } = explain(proof, !!expected);
  const reply = { valid: true, kind, network, signer: signer.peer, ...subject, shows, does_not_show: limits };
  context.show(reply, () => {
    out.line(bold("The proof holds."));
    const rows = [["signed by", `device ${signer.peer}`], ["network", network], ...heads];
    out.table(
      undefined,
      rows.map(([name = "", value = ""]) => [dim(name), value]),
      "  ",
    );
    out.line();
    out.line(shows);
    out.line();
    out.line("It does not show:");
    for (const limit of limits) out.line(`  - ${limit}`);
  });
}
