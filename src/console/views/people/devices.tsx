/** A user's devices, and the removal of one's own. */
import { useState } from "preact/hooks";
import { hasCode } from "../../model/failures.ts";
import { Loading } from "../../ui/blank.tsx";
import { Button, Checkbox, type Entries, Failure } from "../../ui/controls.tsx";
import { FormDialog, openDialog } from "../../ui/dialog.tsx";
import { shortId } from "../../ui/format.ts";
import { useRead } from "../../ui/hooks.ts";
import { Icon } from "../../ui/icon.tsx";
import { Item } from "../page.tsx";
import { useScene } from "../scene.ts";
import { tellOf } from "./ending.tsx";

const ORIGINS = { first: "First device", linked: "Linked", recovered: "Linked by the recovery code" };

export function Devices({ user }: { user: string }) {
  const { workspace, network, roster } = useScene();
  const { value, error } = useRead(() => workspace.api.devices.list(user), [user, roster]);
  if (!value) return error ? <Failure>{error}</Failure> : <Loading what="devices" />;
  // A device may remove those that stand below it.
  const ourPlace = network.state === "ready" ? value.devices.findIndex(({ me }) => me) : -1;
  return (
    <ul class="list">
      {value.devices.map(({ id, origin, removed, me, rules }, place) => {
        const isInReach = network.neighbours.some(({ peer, answering }) => peer === id && answering);
        return (
          <li key={id}>
            <Item
              figure={
                <span class="emblem">
                  <Icon name="device" />
                </span>
              }
              title={me ? "This device" : `Device ${shortId(id)}`}
              detail={[ORIGINS[origin], me && shortId(id), isInReach && "In reach"].filter(Boolean).join(" · ")}
            >
              {removed && (
                <span class="tag" data-tone="bad">
                  removed
                </span>
              )}
              {!removed && rules < roster.rules.newest && (
                <span class="tag" data-tone="warn">
                  not updated
                </span>
              )}
              {!removed && ourPlace >= 0 && place > ourPlace && (
                <Button onClick={() => openDialog(<RemoveDevice id={id} />)}>Remove…</Button>
              )}
            </Item>
          </li>
        );
      })}
    </ul>
  );
}

export function RemoveDevice({ id }: { id: string }) {
  const { workspace } = useScene();
  const [isBehind, setBehind] = useState(false);
  const remove = ({ text }: Entries) =>
    workspace
      .change((api) => api.devices.remove(id, { now: text("now") !== "" }))
      .then(tellOf)
      .catch((error) => {
        if (hasCode(error, "not_ready")) setBehind(true);
        throw error;
      });
  return (
    <FormDialog title={`Remove device ${shortId(id)}?`} submit="Remove" kind="danger" onSubmit={remove}>
      <p>It gets nothing new, and can no longer write as you. It keeps what it has already. This cannot be undone.</p>
      {isBehind && <Checkbox name="now">It is stolen or lost: remove it now all the same</Checkbox>}
    </FormDialog>
  );
}
