/** `files send` and `files get` on the files that people have. */
import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { launch, scratch, started, until } from "../daemon/device.ts";

const [alice] = await started("alice");
const network = await alice.create("team");
const count = async () => (await alice.call("GET", `${network}/events/count`)).count;

/** Loaded into the command, this holds back the end of what it reads until a file is there. */
const holdingUntil = (gate) => `
  import fs from "node:fs";
  const { read } = fs;
  fs.read = (descriptor, ...rest) => {
    const done = rest.pop();
    read(descriptor, ...rest, (error, count, buffer) => {
      const go = () => (count > 0 || fs.existsSync(${JSON.stringify(gate)}) ? done(error, count, buffer) : setTimeout(go, 10));
      if (count === 0) console.error("at the end");
      go();
    });
  };`;

function overwrite(path) {
  const file = openSync(path, "r+");
  writeSync(file, "new", 0);
  closeSync(file);
}

function overwriteKeepingTime(path) {
  overwrite(path);
  utimesSync(path, 1000, 1000);
}

function replace(path) {
  writeFileSync(`${path}.new`, "new");
  renameSync(`${path}.new`, path);
}

test.each([
  ["rewritten in place is refused", overwrite, [], false],
  ["rewritten with its time put back is refused", overwriteKeepingTime, [], false],
  ["rewritten in place is refused as standard input too", overwrite, ["-", "--name", "a"], false],
  ["replaced by another is sent whole, as it was", replace, [], true],
])("while it is sent, a file that is %s", async (_, change, words, isSent) => {
  const [path, gate, before] = [join(scratch, "ledger"), join(scratch, "gate"), await count()];
  rmSync(gate, { force: true });
  writeFileSync(path, "old ".repeat(100_000));
  utimesSync(path, 1000, 1000);
  const options = {
    node: ["--import", `data:text/javascript,${encodeURIComponent(holdingUntil(gate))}`],
    through: ["sh", "-c", 'exec "$@" <"$0"', path],
  };
  const sending = launch(["--dir", alice.folder, "files", "send", ...(words.length > 0 ? words : [path])], options);
  await until(() => expect(sending.stderr).toContain("at the end"));
  change(path);
  writeFileSync(gate, "");
  const { code, stderr } = await sending.exited;
  expect([code === 0, stderr.includes("changed while it was read")], stderr).toEqual([isSent, !isSent]);
  expect(await count()).toBe(before + Number(isSent));
});

test("a file is saved under the longest name that the file system allows", async () => {
  const { id } = await (await alice.fetch(`${network}/files?name=a`, { method: "POST", body: "figures" })).json();
  const path = join(scratch, "報".repeat(85));
  await alice.run("files", "get", id, path);
  expect(readFileSync(path, "utf8")).toBe("figures");
  expect(readdirSync(scratch).filter((name) => name.endsWith(".partial"))).toEqual([]);
});
