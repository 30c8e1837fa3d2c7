/** `sealsync status` against a Node that does nothing, each from spawn to exit. */
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { BIN } from "../rig/daemon.mjs";
import { atMost, figure } from "../rig/rows.mjs";
import { mediansInTurn, timed } from "../rig/timing.mjs";

const ROUNDS = 21;

/** `NODE_EXTRA_CA_CERTS` alone can double the start of any Node, which would flatter the ratio. */
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("NODE_")));

const node = async (...words) => (await promisify(execFile)(process.execPath, words, { env })).stdout;

export async function command(rig) {
  const { folder } = await (await rig.start("daemon")).create();
  const nothing = join(rig.folder("bare"), "nothing.cjs");
  writeFileSync(nothing, "");
  const [bareMs, statusMs] = await mediansInTurn(ROUNDS, [
    () => timed(() => node(nothing)),
    () => timed(async () => assert.match(await node(BIN, "status", "--dir", folder), /^bench .* ready$/m)),
  ]);
  return [figure("sealsync status", statusMs, "ms"), atMost("  against bare Node", statusMs / bareMs, "times", 3)];
}
