/** The dialogs that begin a group or a direct conversation. */
import type { MemberView } from "../../../client/index.ts";
import { go } from "../../model/place.ts";
import { Blank } from "../../ui/blank.tsx";
import { type Entries, Failure, Select, TextField } from "../../ui/controls.tsx";
import { closeDialog, Dialog, FormDialog } from "../../ui/dialog.tsx";
import { type Action, useAction } from "../../ui/hooks.ts";
import { MemberList, MemberPicker } from "../people/member-list.tsx";
import { useScene } from "../scene.ts";

export function NewGroup() {
  const { workspace, network, roster } = useScene();
  const create = async ({ text, all }: Entries) => {
    const history = text("history") === "none" ? "none" : "full";
    const { id } = await workspace.change((api) =>
      api.groups.create({ name: text("group"), members: all("user"), history }),
    );
    go({ view: "chat", network: network.id, group: id });
  };
  return (
    <FormDialog title="New group" submit="Create group" onSubmit={create}>
      <TextField label="Name" name="group" />
      <MemberPicker label="Members" members={roster.members.filter(({ id }) => id !== network.me.user)} />
      <Select
        label="Those who are added later read"
        name="history"
        options={[
          ["full", "Everything"],
          ["none", "Only what comes after them"],
        ]}
      />
    </FormDialog>
  );
}

export function useDirect(): Action<[MemberView]> {
  const { workspace, network } = useScene();
  return useAction(async (member) => {
    const { id } = await workspace.change((api) => api.groups.direct(member.id));
    closeDialog();
    go({ view: "chat", network: network.id, group: id });
  });
}

export function NewDirect() {
  const { network, roster } = useScene();
  const direct = useDirect();
  const others = roster.members.filter(({ id }) => id !== network.me.user);
  return (
    <Dialog title="New direct message">
      <Failure>{direct.error}</Failure>
      {others.length > 0 ? (
        <MemberList members={others} onChoose={direct.run} />
      ) : (
        <Blank icon="people" title="Nobody else is here yet">
          <p>Invite someone from the People page.</p>
        </Blank>
      )}
    </Dialog>
  );
}
