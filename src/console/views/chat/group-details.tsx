/** A conversation's members and lifetime. */
import { useEffect, useState } from "preact/hooks";
import type { GroupView, MemberView } from "../../../client/index.ts";
import { isDirect, mayActAs, titleOf } from "../../model/roster.ts";
import { Loading } from "../../ui/blank.tsx";
import { Button, type Entries, Failure, Field } from "../../ui/controls.tsx";
import { Dialog, FormDialog, openDialog } from "../../ui/dialog.tsx";
import { useAction, useRead } from "../../ui/hooks.ts";
import { Name } from "../../ui/names.tsx";
import { Section } from "../page.tsx";
import { EndingDialog } from "../people/ending.tsx";
import { MemberList, MemberPicker } from "../people/member-list.tsx";
import { Person } from "../people/person.tsx";
import { useScene } from "../scene.ts";
import { lifetimeOptions } from "./lifetimes.ts";

export function GroupDetails({ id }: { id: string }) {
  const { workspace, network, roster } = useScene();
  const { value, error } = useRead(() => workspace.api.members.list({ group: id }), [roster]);
  const group = roster.groups.find((each) => each.id === id);
  if (!group) return null;
  const isIn = group.joined && network.state === "ready";
  const isAdmin = isIn && !!value && mayActAs("admin", network.me.user, value.members);
  const isOwnGroup = id !== network.id && !isDirect(group);
  const add = () => openDialog(<AddMembers group={group} members={value?.members ?? []} />);
  return (
    <Dialog title={<Name>{titleOf(group)}</Name>}>
      <Lifetime group={group} maySet={isAdmin} />
      <Section
        title="Members"
        action={
          isOwnGroup &&
          isAdmin && (
            <Button icon="plus" onClick={add}>
              Add
            </Button>
          )
        }
      >
        <Failure>{error}</Failure>
        {!value && !error && <Loading what="members" />}
        {value && (
          <MemberList
            members={value.members}
            onChoose={(member) => openDialog(<Person id={member.id} group={isOwnGroup ? group : undefined} />)}
          />
        )}
      </Section>
      {isOwnGroup && isIn && (
        <div class="actions">
          <Button onClick={() => openDialog(<LeaveGroup group={group} />)}>Leave this group…</Button>
        </div>
      )}
    </Dialog>
  );
}

function Lifetime({ group, maySet }: { group: GroupView; maySet: boolean }) {
  const { workspace } = useScene();
  const [chosenMs, setChosenMs] = useState(group.lifetime_ms);
  const save = useAction(() => workspace.change((api) => api.groups.setLifetime(group.id, { lifetime_ms: chosenMs })));
  useEffect(() => setChosenMs(group.lifetime_ms), [group.lifetime_ms]);
  return (
    <>
      <Field
        label="New messages last"
        hint="Then they disappear from every device. Those that are written already keep their own time."
      >
        {(names) => (
          <div class="inline">
            <select
              {...names}
              disabled={!maySet}
              value={chosenMs ?? ""}
              onChange={({ currentTarget }) => setChosenMs(Number(currentTarget.value) || null)}
            >
              <option value="">Until they are deleted</option>
              {lifetimeOptions(group.lifetime_ms).map(([ms, label]) => (
                <option key={ms} value={ms}>
                  {label}
                </option>
              ))}
            </select>
            {chosenMs !== group.lifetime_ms && (
              <Button kind="primary" onClick={save.run} isBusy={save.isBusy}>
                Save
              </Button>
            )}
          </div>
        )}
      </Field>
      <Failure>{save.error}</Failure>
    </>
  );
}

function AddMembers({ group, members }: { group: GroupView; members: MemberView[] }) {
  const { workspace, roster } = useScene();
  const inside = new Set(members.map(({ id }) => id));
  const add = async ({ all }: Entries) => {
    const changes = all("user").map((user) => ({ do: "add" as const, user }));
    if (changes.length === 0) throw new Error("Choose whom to add.");
    await workspace.change((api) => api.members.change({ group: group.id, changes }));
  };
  return (
    <FormDialog
      title={
        <>
          Add to <Name>{titleOf(group)}</Name>
        </>
      }
      submit="Add"
      onSubmit={add}
    >
      <MemberPicker label="Members of the network" members={roster.members.filter(({ id }) => !inside.has(id))} />
      <p>
        They will read{" "}
        {group.history === "full" ? "all that was written here before." : "only what is written from now on."}
      </p>
    </FormDialog>
  );
}

function LeaveGroup({ group }: { group: GroupView }) {
  const { network } = useScene();
  return (
    <EndingDialog
      title={
        <>
          Leave <Name>{titleOf(group)}</Name>?
        </>
      }
      submit="Leave"
      change={{ group: group.id, changes: [{ do: "remove", user: network.me.user }] }}
    >
      <p>You keep what you have read, and get nothing new. Only one of its admins can add you again.</p>
    </EndingDialog>
  );
}
