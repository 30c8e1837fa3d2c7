/** The rules that the network is on, who is behind, and an admin's way to move on. */
import type { RulesView } from "../../../client/index.ts";
import { PEOPLE_SHOWN_MAX } from "../../../limits.ts";
import { mayActAs } from "../../model/roster.ts";
import { Button, Caution } from "../../ui/controls.tsx";
import { FormDialog, openDialog } from "../../ui/dialog.tsx";
import { counted, shortId } from "../../ui/format.ts";
import { Avatar, Name } from "../../ui/names.tsx";
import { Item, Section } from "../page.tsx";
import { useScene } from "../scene.ts";

function standingOf({ rules, newest, lagging, older_invites: invites }: RulesView): string {
  if (rules > newest) return `This version knows only rules ${newest}. Update Sealsync.`;
  if (rules === newest) {
    return lagging.length > 0 ? "These devices get no keys until they are updated." : "Every device knows them.";
  }
  if (lagging.length > 0) return `It can move on to rules ${newest} once these devices are updated.`;
  const how = invites.length > 0 ? `, by ${counted(invites.length, "open invite")}` : "";
  return `Every device knows rules ${newest}, but an older one can still join${how}.`;
}

export function Rules() {
  const { network, roster } = useScene();
  const { rules, newest, lagging } = roster.rules;
  const mayMove = rules < newest && network.state === "ready" && mayActAs("admin", network.me.user, roster.members);
  return (
    <Section
      title="Rules"
      action={mayMove && <Button onClick={() => openDialog(<Move view={roster.rules} />)}>Move on…</Button>}
    >
      <p class="none">
        The network is on rules {rules}. {standingOf(roster.rules)}
      </p>
      <Lagging devices={lagging} />
    </Section>
  );
}

function Lagging({ devices }: { devices: RulesView["lagging"] }) {
  return (
    <>
      <ul class="list">
        {devices.slice(0, PEOPLE_SHOWN_MAX).map(({ device, user, rules }) => (
          <li key={device}>
            <Item
              figure={<Avatar id={user.user} name={user.label} />}
              title={<Name>{user.label}</Name>}
              detail={`Device ${shortId(device)}`}
            >
              <span class="tag" data-tone="warn">
                on rules {rules}
              </span>
            </Item>
          </li>
        ))}
      </ul>
      {devices.length > PEOPLE_SHOWN_MAX && <p class="none">And {devices.length - PEOPLE_SHOWN_MAX} more.</p>}
    </>
  );
}

/** It forces the move only if it has shown who is left behind. */
function Move({ view: { newest, lagging } }: { view: RulesView }) {
  const { workspace } = useScene();
  const force = lagging.length > 0;
  return (
    <FormDialog
      title={`Move on to rules ${newest}?`}
      submit={force ? "Move on without them" : "Move on"}
      kind={force ? "danger" : "primary"}
      onSubmit={() => workspace.change((api) => api.rules.move({ force }))}
    >
      <p>A device with an older Sealsync can then no longer join. This cannot be undone.</p>
      {force && <Caution>These devices get no more keys, and so read nothing new, until they are updated.</Caution>}
      <Lagging devices={lagging} />
    </FormDialog>
  );
}
