/** Removals that were overturned, and an admin's two answers to each. */
import type { HoldView } from "../../../client/index.ts";
import { PEOPLE_SHOWN_MAX } from "../../../limits.ts";
import { Button, Checkbox, type Entries } from "../../ui/controls.tsx";
import { FormDialog, openDialog } from "../../ui/dialog.tsx";
import { counted, shortId, tamed } from "../../ui/format.ts";
import { Avatar, Name } from "../../ui/names.tsx";
import { Item, Section } from "../page.tsx";
import { useScene } from "../scene.ts";
import { RemoveDevice } from "./devices.tsx";
import { Remove } from "./person.tsx";

export function Holds() {
  const { holds } = useScene().roster;
  if (holds.length === 0) return null;
  return (
    <Section title="Overturned removals">
      <ul class="list wordy">
        {holds.slice(0, PEOPLE_SHOWN_MAX).map((hold) => (
          <Hold key={`${hold.removal}/${hold.device ?? hold.user.user}`} hold={hold} />
        ))}
      </ul>
      {holds.length > PEOPLE_SHOWN_MAX && <p class="none">And {holds.length - PEOPLE_SHOWN_MAX} more.</p>}
    </Section>
  );
}

function Subject({ hold: { user, device } }: { hold: HoldView }) {
  return (
    <>
      {device && `Device ${shortId(device)} of `}
      <Name>{user.label}</Name>
    </>
  );
}

function Hold({ hold }: { hold: HoldView }) {
  const { network, roster } = useScene();
  const { user, device, summary, may_release: mayAnswer } = hold;
  const member = roster.people.get(user.user);
  const group = roster.groups.find(({ id }) => id === hold.group && id !== network.id);
  const removal = device ? <RemoveDevice id={device} /> : member && <Remove member={member} group={group} />;
  const advice = mayAnswer ? "" : ` ${device ? "An older device of that user" : "An admin"} can answer.`;
  return (
    <li class="wrapping">
      <Item
        figure={<Avatar id={user.user} name={user.label} />}
        title={<Subject hold={hold} />}
        detail={tamed(summary) + advice}
      >
        {mayAnswer && (
          <span class="actions">
            {removal && <Button onClick={() => openDialog(removal)}>Remove again…</Button>}
            <Button onClick={() => openDialog(<Release hold={hold} />)}>Release…</Button>
          </span>
        )}
      </Item>
    </li>
  );
}

function Release({ hold }: { hold: HoldView }) {
  const { workspace, roster } = useScene();
  const { user, by, group } = hold;
  const alike = roster.holds.filter((each) => each.may_release && each.by.user === by.user).length - 1;
  const release = ({ text }: Entries) =>
    workspace.change((api) => api.holds.release({ by: by.user, ...(text("all") ? {} : { user: user.user, group }) }));
  return (
    <FormDialog
      title={
        <>
          Release <Subject hold={hold} />?
        </>
      }
      submit="Release"
      onSubmit={release}
    >
      <p>They stay, and get the keys that were withheld. So they can read all that was written meanwhile.</p>
      {alike > 0 && (
        <Checkbox name="all">
          <span>
            Also undo {counted(alike, "other removal")} by <Name>{by.label}</Name>
          </span>
        </Checkbox>
      )}
    </FormDialog>
  );
}
