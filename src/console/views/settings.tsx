import type { Daemon } from "../model/daemon.ts";
import { chooseTheme, theme } from "../model/theme.ts";
import { Button, Choice, Failure } from "../ui/controls.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { useAction, useStore } from "../ui/hooks.ts";
import { Section } from "./page.tsx";

const KEYS: [keys: string[], effect: string][] = [
  [["Ctrl", "K"], "Search"],
  [["Shift", "Enter"], "Begin a new line"],
  [["↑"], "Edit your last message, from an empty field"],
  [["↑", "↓"], "Move between messages"],
  [["Home", "End"], "Go to the first or the latest message"],
];

export function Settings({ daemon }: { daemon: Daemon }) {
  const signOut = useAction(() => daemon.signOut());
  return (
    <Dialog title="Settings">
      <Section title="Theme">
        <Choice
          label="Theme"
          options={{ system: "System", light: "Light", dark: "Dark" }}
          value={useStore(theme)}
          onChange={chooseTheme}
        />
      </Section>
      <Section title="Keyboard">
        <dl class="facts">
          {KEYS.map(([keys, effect]) => (
            <div key={effect}>
              <dt>
                {keys.map((key) => (
                  <kbd key={key}>{key}</kbd>
                ))}
              </dt>
              <dd>{effect}</dd>
            </div>
          ))}
        </dl>
      </Section>
      <Failure>{signOut.error}</Failure>
      <div class="actions">
        <Button onClick={signOut.run} isBusy={signOut.isBusy}>
          Sign out of this browser
        </Button>
      </div>
    </Dialog>
  );
}
