/** What is deleted but could still be opened on this device. */
import { Button } from "../../ui/controls.tsx";
import { FormDialog, openDialog } from "../../ui/dialog.tsx";
import { counted, dateAndTimeOf } from "../../ui/format.ts";
import { Icon } from "../../ui/icon.tsx";
import { notify, notifyWarning } from "../../ui/notice.tsx";
import { Item, Section } from "../page.tsx";
import { useScene } from "../scene.ts";

export function Purge() {
  const { keys, last_at: lastAt } = useScene().network.purge;
  return (
    <Section title="Waiting for a purge">
      {lastAt === null ? (
        <p class="none">This device holds no key to anything that is deleted or has expired.</p>
      ) : (
        <ul class="list wordy">
          <li class="wrapping">
            <Item
              figure={
                <span class="emblem">
                  <Icon name="key" />
                </span>
              }
              title={`${counted(keys, "key")} to deleted or expired messages`}
              detail={`Deletion is final on this device after the purge, by ${dateAndTimeOf(lastAt)}.`}
            >
              <Button onClick={() => openDialog(<PurgeNow />)}>Purge now…</Button>
            </Item>
          </li>
        </ul>
      )}
    </Section>
  );
}

function PurgeNow() {
  const { workspace } = useScene();
  const purge = async () => {
    const { keys, warning } = await workspace.change((api) => api.purge());
    const done = `Purged ${counted(keys, "key")}.`;
    if (warning) notifyWarning(`${done} ${warning}`);
    else notify(done);
  };
  return (
    <FormDialog title="Purge now?" submit="Purge" kind="danger" onSubmit={purge}>
      <p>
        The keys are destroyed without waiting for anyone. Messages that this device has not fetched may then stay
        unreadable here until another of their readers is online, and are lost to it if none ever is.
      </p>
    </FormDialog>
  );
}
