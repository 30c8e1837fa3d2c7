/** Linux: a unit of the user's own systemd. */
import { posix } from "node:path";
import { EXIT_DAMAGED } from "../../daemon/errors.ts";
import { EXIT_USAGE } from "../errors.ts";
import { MARK, type Place, type Service, type Step } from "./manager.ts";

const systemctl = (...words: string[]): Step => ({ command: ["systemctl", "--user", ...words] });

/** systemd expands `%` in every word, and `$` in all but the program. */
const quoted = (word: string) => `"${word.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
const argument = (word: string) => quoted(word).replaceAll("$", () => "$$");

export function systemdService({ name, start: [program, ...words], home, env }: Place): Service {
  const unit = `${name}.service`;
  const config = env.XDG_CONFIG_HOME?.startsWith("/") ? env.XDG_CONFIG_HOME : posix.join(home, ".config");
  const text = `# ${MARK}
[Unit]
Description=Sealsync
# A start that keeps being refused, as with a wrong passphrase, is given up.
StartLimitIntervalSec=5min
StartLimitBurst=5

[Service]
Type=exec
ExecStart=${[quoted(program), ...words.map(argument)].join(" ")}
Restart=on-failure
RestartSec=5s
# A mistake in the settings, and a damaged database.
RestartPreventExitStatus=${EXIT_USAGE} ${EXIT_DAMAGED}
TimeoutStopSec=20s
UMask=0077
NoNewPrivileges=yes
# Keys are in memory, and must reach the disk by neither way.
LimitCORE=0
MemorySwapMax=0

[Install]
WantedBy=default.target
`;
  return {
    kind: "a systemd user unit",
    path: posix.join(config, "systemd/user", unit),
    text,
    encoding: "utf8",
    enable: [systemctl("daemon-reload"), systemctl("enable", unit)],
    start: [{ ...systemctl("reset-failed", unit), mayFail: true }, systemctl("restart", unit)],
    isEnabled: systemctl("is-enabled", unit),
    disable: [systemctl("disable", "--now", unit)],
    forget: [systemctl("daemon-reload")],
    hint: "To have it run while you are logged out too: loginctl enable-linger",
  };
}
