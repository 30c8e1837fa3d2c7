/** avahi on a host, with a message bus of its own. Only for use inside `sandbox.mjs`. */
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { Skipped, until } from "./scene.mjs";

const PROGRAMS = ["avahi-daemon", "avahi-browse", "dbus-daemon"];

const busConfig = (address) => `<busconfig><listen>${address}</listen><policy context="default">
  <allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`;

const avahiConfig = (name, isReflector) => `[server]
host-name=${name}
use-ipv6=no
[wide-area]
enable-wide-area=no
[publish]
publish-hinfo=no
publish-workstation=no
[reflector]
enable-reflector=${isReflector ? "yes" : "no"}
`;

/** Mounts of its own keep its lock and its socket from the machine's, and make its account ours, as a user namespace has no other. */
const APART = `mount -t tmpfs tmpfs /run && echo avahi:x:0:0::/: > /run/passwd && echo avahi:x:0: > /run/group &&
  mount --bind /run/passwd /etc/passwd && mount --bind /run/group /etc/group &&
  exec avahi-daemon --no-drop-root --no-chroot --no-rlimits --file "$0"`;

export function requireAvahi() {
  const missing = PROGRAMS.find((program) => spawnSync("sh", ["-c", `command -v ${program}`]).status !== 0);
  if (missing) throw new Skipped(`${missing} is not installed`);
}

/** Returns a function that gives the lines of `avahi-browse --parsable` for some more of its words, split into fields. */
export async function startAvahi(host, { isReflector = false } = {}) {
  const [bus, busFile, avahiFile] = ["bus", "bus.conf", "avahi.conf"].map((name) => join(dirname(host.folder), name));
  const env = { ...process.env, DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${bus}` };
  writeFileSync(busFile, busConfig(env.DBUS_SYSTEM_BUS_ADDRESS));
  writeFileSync(avahiFile, avahiConfig(`host${host.pid}`, isReflector));
  const says = (words, command, ...args) => {
    let said = "";
    const child = host.spawn(command, args, { env });
    for (const output of [child.stdout, child.stderr]) output.on("data", (piece) => (said += piece));
    return until(() => {
      if (!said.includes(words)) throw new Error(`${command} has not started: ${said}`);
    });
  };
  await says(bus, "dbus-daemon", "--nofork", "--print-address", "--config-file", busFile);
  await says("Server startup complete", "unshare", "--mount", "sh", "-c", APART, avahiFile);
  return async (...words) => {
    const browser = host.spawn("avahi-browse", ["--parsable", "--terminate", "--no-db-lookup", ...words], { env });
    return (await text(browser.stdout)).split("\n").flatMap((line) => (line ? [line.split(";")] : []));
  };
}
