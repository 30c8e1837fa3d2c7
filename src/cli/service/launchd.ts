/** macOS: an agent, which launchd loads from the user's folder of agents at each login. */
import { posix } from "node:path";
import { MARK, type Place, type Service, type Step, xmlText } from "./manager.ts";

export function launchdService({ name, start, home, uid }: Place): Service {
  const label = `local.${name}`;
  const path = posix.join(home, "Library/LaunchAgents", `${label}.plist`);
  const unload: Step = { command: ["launchctl", "bootout", `gui/${uid}/${label}`], mayFail: true };
  // launchd would throw standard error away, or else let its file grow without end.
  const words = [...start, "--log-to", "file"];
  const text = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<!-- ${MARK} -->
<plist version="1.0">
<dict>
  <key>Label</key><string>${label}</string>
  <key>ProgramArguments</key>
  <array>
${words.map((word) => `    <string>${xmlText(word)}</string>`).join("\n")}
  </array>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
  <key>ThrottleInterval</key><integer>60</integer>
  <key>ExitTimeOut</key><integer>20</integer>
  <key>HardResourceLimits</key><dict><key>Core</key><integer>0</integer></dict>
</dict>
</plist>
`;
  return {
    kind: "a launchd agent",
    path,
    text,
    encoding: "utf8",
    enable: [{ command: ["launchctl", "enable", `gui/${uid}/${label}`] }],
    start: [unload, { command: ["launchctl", "bootstrap", `gui/${uid}`, path] }],
    disable: [unload],
    forget: [],
  };
}
