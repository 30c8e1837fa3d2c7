/** Windows: a task at the user's logon. It takes an XML file, as a logon task made by flags needs an administrator. */
import { join } from "node:path";
import { commandError } from "../errors.ts";
import { MARK, type Place, type Service, type Step, xmlText } from "./manager.ts";

/** No path holds a quote, but a backslash at its end would escape the closing one. */
const quoted = (word: string) => `"${word.replace(/\\+$/, "$&$&")}"`;

export function scheduledTask({ name, start, home, env }: Place): Service {
  const expanded = start.find((word) => /%.*%/.test(word));
  if (expanded)
    throw commandError("service_failed", `Windows would take part of ${expanded} for a variable.\nMove it.`);

  const user = xmlText([env.USERDOMAIN, env.USERNAME].filter(Boolean).join("\\"));
  // All users of a machine share its tasks' names.
  const task = `${name} for ${env.USERNAME}`;
  const schtasks = (verb: string, ...words: string[]): Step => ({ command: ["schtasks", verb, "/TN", task, ...words] });
  const path = join(env.LOCALAPPDATA ?? join(home, "AppData", "Local"), "sealsync-tasks", `${name}.xml`);
  // In the foreground it would keep a console window open.
  const [program, ...words] = [...start, "--detach"].map(quoted);
  const text = `<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>${MARK}</Description></RegistrationInfo>
  <Triggers><LogonTrigger><UserId>${user}</UserId></LogonTrigger></Triggers>
  <Principals>
    <Principal id="User"><UserId>${user}</UserId><LogonType>InteractiveToken</LogonType></Principal>
  </Principals>
  <Settings>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>5</Priority>
  </Settings>
  <Actions Context="User">
    <Exec>
      <Command>${xmlText(program ?? "")}</Command>
      <Arguments>${xmlText(words.join(" "))}</Arguments>
    </Exec>
  </Actions>
</Task>
`;
  return {
    kind: "a scheduled task",
    path,
    text,
    encoding: "utf16le",
    enable: [schtasks("/Create", "/XML", path, "/F")],
    start: [schtasks("/Run")],
    isEnabled: schtasks("/Query"),
    disable: [schtasks("/Delete", "/F")],
    forget: [],
  };
}
