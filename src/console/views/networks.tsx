/** Choosing among this device's networks, and leaving one. */
import type { NetworkView } from "../../client/index.ts";
import type { Daemon } from "../model/daemon.ts";
import { go, hrefOf } from "../model/place.ts";
import { Button, Caution } from "../ui/controls.tsx";
import { closeDialog, Dialog, openDialog } from "../ui/dialog.tsx";
import { shortId } from "../ui/format.ts";
import { useStore } from "../ui/hooks.ts";
import { Icon } from "../ui/icon.tsx";
import { initialOf, Name } from "../ui/names.tsx";
import { verdictOf } from "./health/findings.ts";
import { Item } from "./page.tsx";
import { EndingDialog } from "./people/ending.tsx";
import { useScene } from "./scene.ts";

export const nameOf = ({ id, name }: NetworkView): string => name || `Network ${shortId(id)}`;

export function Networks({ daemon }: { daemon: Daemon }) {
  const { network: current } = useScene();
  const { status, isSilent } = useStore(daemon.state);
  return (
    <Dialog title="Networks">
      <ul class="list">
        {status?.networks.map((network) => (
          <li key={network.id}>
            <a
              href={hrefOf({ view: "chat", network: network.id })}
              aria-current={network.id === current.id}
              onClick={closeDialog}
            >
              <Item
                figure={<span class="crest">{initialOf(nameOf(network))}</span>}
                title={<Name>{nameOf(network)}</Name>}
                detail={`${verdictOf(network, isSilent).brief} · ${shortId(network.id)}`}
              >
                {network.id === current.id && <Icon name="check" />}
              </Item>
            </a>
          </li>
        ))}
      </ul>
      <div class="actions">
        <Button onClick={() => openDialog(<Leave daemon={daemon} />)}>
          {current.state === "removed" ? "Erase this network…" : "Leave this network…"}
        </Button>
        <Button kind="primary" icon="plus" onClick={() => go({ view: "add" })}>
          Add a network
        </Button>
      </div>
    </Dialog>
  );
}

function Leave({ daemon }: { daemon: Daemon }) {
  const { workspace, network } = useScene();
  const isOut = network.state === "removed";
  const leave = async () => {
    const outcome = await workspace.api.leave({ now: isOut });
    await daemon.refresh();
    return outcome;
  };
  const undelivered = network.warnings.find(({ code }) => code === "leaving_waits");
  const verb = isOut ? "Erase" : "Leave";
  return (
    <EndingDialog
      title={
        <>
          {verb} <Name>{nameOf(network)}</Name>?
        </>
      }
      submit={verb}
      change={{ changes: [{ do: "remove", user: network.me.user }] }}
      act={leave}
    >
      <p>
        {isOut
          ? "Its messages, files and keys are erased from this device now, with whatever has reached no other."
          : "You leave on all your devices. Its messages, files and keys are erased from this one once others have all that you wrote and have heard, or now if there is nobody else."}
      </p>
      <p>This cannot be undone.</p>
      {undelivered && <Caution>Some of what was written here has reached no other device yet.</Caution>}
    </EndingDialog>
  );
}
