/** One member: fingerprint, devices, roles and removal. */
import type { GroupView, MemberView } from "../../../client/index.ts";
import { mayActAs, titleOf } from "../../model/roster.ts";
import { Loading } from "../../ui/blank.tsx";
import { Button, Failure } from "../../ui/controls.tsx";
import { Dialog, openDialog } from "../../ui/dialog.tsx";
import { useAction, useRead } from "../../ui/hooks.ts";
import { Avatar, Name } from "../../ui/names.tsx";
import { useDirect } from "../chat/new-conversation.tsx";
import { nameOf } from "../networks.tsx";
import { Item, Section } from "../page.tsx";
import { useScene } from "../scene.ts";
import { Devices } from "./devices.tsx";
import { type Change, EndingDialog, tellOf } from "./ending.tsx";
import { Traits } from "./member-list.tsx";

const ROLES = [
  { trait: "admin", by: "owner", title: "Admin", effect: "Adds and removes members, and deletes anyone's messages" },
  { trait: "muted", by: "admin", title: "Muted", effect: "Reads, and cannot write" },
] as const;

/** Roles and removal concern `group`, or else the whole network. */
export function Person({ id, group }: { id: string; group?: GroupView }) {
  const { workspace, network, roster } = useScene();
  const { value, error } = useRead(() => workspace.api.members.list({ group: group?.id }), [group?.id, roster]);
  const member = value?.members.find((each) => each.id === id);
  const direct = useDirect();
  const setTrait = useAction(async (trait: string, isHeld: boolean) => {
    const change: Change = { group: group?.id, changes: [{ do: isHeld ? "grant" : "revoke", user: id, trait }] };
    const { warnings } = await workspace.api.members.preview(change);
    if (warnings.length === 0) return tellOf(await workspace.change((api) => api.members.change(change)));
    openDialog(
      <EndingDialog title="Change this role?" submit="Change" change={change}>
        <p>
          <Name>{label}</Name> is then {isHeld ? trait : `no longer ${trait}`}.
        </p>
      </EndingDialog>,
    );
  });
  const label = roster.people.get(id)?.label ?? "";
  const isOther = network.state === "ready" && id !== network.me.user;
  const mayAs = (trait: "admin" | "owner") =>
    isOther && !member?.traits.includes("owner") && mayActAs(trait, network.me.user, value?.members ?? []);
  const roles = ROLES.filter(({ by }) => mayAs(by));

  return (
    <Dialog
      title={
        <span class="inline">
          <Avatar id={id} name={label} />
          <Name>{label}</Name>
        </span>
      }
    >
      {!value && !error && <Loading what="this member" />}
      {value && !member && <p class="none">No longer a member.</p>}
      {member && (
        <>
          <Section title="Fingerprint">
            <code class="fingerprint">{member.fingerprint}</code>
            <small>
              Anyone can take any name. To be sure who this is, compare the fingerprint in person or on a call.
            </small>
          </Section>
          <Section title={group ? "Roles in this group" : "Roles"} action={<Traits traits={member.traits} />}>
            {roles.length + member.traits.length === 0 && <p class="none">An ordinary member.</p>}
            <ul class="list">
              {roles.map(({ trait, title, effect }) => {
                const isHeld = member.traits.includes(trait);
                return (
                  <li key={trait}>
                    <button
                      type="button"
                      role="switch"
                      aria-checked={isHeld}
                      aria-busy={setTrait.isBusy}
                      onClick={() => setTrait.run(trait, !isHeld)}
                    >
                      <Item title={title} detail={effect}>
                        {setTrait.isBusy && <span class="spinner" />}
                        <span class="switch" />
                      </Item>
                    </button>
                  </li>
                );
              })}
            </ul>
          </Section>
          <Section title="Devices">
            <Devices user={id} />
          </Section>
        </>
      )}
      <Failure>{error ?? setTrait.error ?? direct.error}</Failure>
      {member && isOther && (
        <div class="actions">
          {mayAs("admin") && (
            <Button onClick={() => openDialog(<Remove member={member} group={group} />)}>Remove…</Button>
          )}
          <Button kind="primary" icon="chat" onClick={() => direct.run(member)} isBusy={direct.isBusy}>
            Message
          </Button>
        </div>
      )}
    </Dialog>
  );
}

export function Remove({ member, group }: { member: MemberView; group: GroupView | undefined }) {
  const { network } = useScene();
  return (
    <EndingDialog
      title={
        <>
          Remove <Name>{member.label}</Name> from <Name>{group ? titleOf(group) : nameOf(network)}</Name>?
        </>
      }
      submit="Remove"
      change={{ group: group?.id, changes: [{ do: "remove", user: member.id }] }}
    >
      <code class="fingerprint">{member.fingerprint}</code>
      <p>
        The keys are changed, so their devices can read nothing new {group ? "in this group" : "in any conversation"}.
        They keep what they have already.
      </p>
    </EndingDialog>
  );
}
