/**
 * `node scripts/released/make.mjs [--replace] [--to FOLDER]` writes this version's data folders, backup, links and proof
 * to `test/released/VERSION/`, for every later version to open. Only a version that was never released may be replaced.
 */
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { FILES } from "../../dist/src/daemon/paths.js";
import { packageVersion } from "../../dist/src/daemon/version.js";
import { contentsOf, stateOf } from "./contents.mjs";
import { LOOPBACK, startDevice, TEAM } from "./device.mjs";
import { IMPORTED, tellStory, until } from "./story.mjs";

const passphrase = "for tests only";

const { values: flags } = parseArgs({ options: { replace: { type: "boolean" }, to: { type: "string" } } });
const target = flags.to ?? fileURLToPath(new URL(`../../test/released/${packageVersion()}`, import.meta.url));
if (existsSync(target) && (flags.to || !flags.replace)) {
  console.error(`${target} exists. What was released is never made again: raise the version in package.json.`);
  process.exit(1);
}
const scratch = mkdtempSync(join(tmpdir(), "sealsync-released-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
const start = (name, options) => startDevice(join(scratch, name), options);

let alice = await start("alice", { peers: LOOPBACK, passphrase });
const { id, recovery_code: recovery } = await alice.sealsync.create({ name: "team", user: "alice" });
const used = await tellStory(alice, start);
const addresses = (await alice.sealsync.status()).addresses.map((address) => address.split("/p2p/")[0]);

const mailbox = await start("mailbox", { isMailbox: true });
await mailbox.connect(alice);
await alice.call("POST", `${TEAM}/mailboxes`, await mailbox.call("GET", "/v1/mailbox/link"));
await until("the mailbox has it all", async () => (await alice.team.status()).mailboxes[0].state === "in_sync");
const { boxes } = await mailbox.call("GET", "/v1/mailbox");
await mailbox.stop();
await alice.stop();

// She now listens nowhere, so the link that stays open leads nowhere either.
alice = await start("alice", { passphrase });
const expected = {
  made_at: Date.now(),
  passphrase,
  network: id,
  links: { open: (await alice.team.invites.create()).link, recovery, used },
  addresses_of_used_link: addresses,
  imported: IMPORTED,
  boxes,
  contents: await contentsOf(alice),
  state: await stateOf(alice),
};
const proof = await alice.call("GET", `${TEAM}/events/${expected.contents.tagged[0]}/proof`);
const backup = Buffer.from(await (await alice.request("POST", "/v1/backup", { passphrase })).arrayBuffer());
await alice.stop();

rmSync(target, { recursive: true, force: true });
// The reserve is only filler.
const filter = (path) => !path.endsWith(FILES.reserve);
cpSync(alice.folder, join(target, "member"), { recursive: true, filter });
cpSync(mailbox.folder, join(target, "mailbox"), { recursive: true, filter });
writeFileSync(join(target, "backup.sealsync"), backup);
writeFileSync(join(target, "proof.json"), `${JSON.stringify(proof, null, 2)}\n`);
writeFileSync(join(target, "expected.json"), `${JSON.stringify(expected, null, 2)}\n`);
console.log(`Wrote ${target}`);
