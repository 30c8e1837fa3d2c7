/** A conversation that has lost its last admin, and its heir's way to take it over. */
import type { GroupView } from "../../../client/index.ts";
import { titleOf } from "../../model/roster.ts";
import { Button } from "../../ui/controls.tsx";
import { FormDialog, openDialog } from "../../ui/dialog.tsx";
import { Name } from "../../ui/names.tsx";
import { nameOf } from "../networks.tsx";
import { Banner } from "../page.tsx";
import { useScene } from "../scene.ts";

export function NoAdmin({ group }: { group: GroupView }) {
  const { network, roster } = useScene();
  if (!group.heir || !group.joined || network.state !== "ready") return null;
  const isOurs = group.heir === network.me.user;
  const heir = isOurs ? "you" : roster.people.get(group.heir)?.label;
  const place = group.id === network.id ? "network" : "group";
  return (
    <Banner
      tone="warn"
      action={isOurs && <Button onClick={() => openDialog(<Claim group={group} />)}>Take over…</Button>}
    >
      {`This ${place} has no admin. As its longest-standing member, ${heir} can take it over.`}
    </Banner>
  );
}

function Claim({ group }: { group: GroupView }) {
  const { workspace, network, roster } = useScene();
  return (
    <FormDialog
      title={
        <>
          Take over <Name>{group.id === network.id ? nameOf(network) : titleOf(group)}</Name>?
        </>
      }
      submit="Take over"
      onSubmit={() => workspace.change((api) => api.groups.claim(group.id))}
    >
      <p>You get the roles that its founder had. All its members can see that you took them.</p>
      {roster.rules.rules < roster.rules.newest && (
        <p>The network may first have to move to new rules, under Health.</p>
      )}
    </FormDialog>
  );
}
