/** Who is in the network, who wants to be, and which links would let others in. */
import type { InviteView, MemberView } from "../../../client/index.ts";
import { mayActAs } from "../../model/roster.ts";
import { Button } from "../../ui/controls.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { counted, durationOf } from "../../ui/format.ts";
import { useAction } from "../../ui/hooks.ts";
import { Icon } from "../../ui/icon.tsx";
import { Avatar, Name } from "../../ui/names.tsx";
import { notify, notifyFailure } from "../../ui/notice.tsx";
import { Item, Page, Section, Sheet } from "../page.tsx";
import { useScene } from "../scene.ts";
import { Devices } from "./devices.tsx";
import { tellOf } from "./ending.tsx";
import { Holds } from "./holds.tsx";
import { Invite } from "./invite.tsx";
import { MemberList } from "./member-list.tsx";
import { Person } from "./person.tsx";

export function People() {
  const { network, roster } = useScene();
  const { members, pending, invites } = roster;
  const isReady = network.state === "ready";
  const isAdmin = isReady && mayActAs("admin", network.me.user, members);
  const open = invites.filter(({ expires_at }) => expires_at > Date.now());
  return (
    <Page
      title="People"
      subtitle={counted(members.length, "member")}
      actions={
        isReady && (
          <Button kind="primary" icon="link" onClick={() => openDialog(<Invite kind="user" />)}>
            Invite
          </Button>
        )
      }
    >
      <Sheet>
        <Holds />
        {pending.length > 0 && (
          <Section title="Waiting for approval">
            <ul class="list">
              {pending.map((member) => (
                <Pending key={member.id} member={member} mayDecide={isAdmin} />
              ))}
            </ul>
          </Section>
        )}
        <Section title="Members">
          <MemberList members={members} onChoose={({ id }) => openDialog(<Person id={id} />)} />
        </Section>
        <Section
          title="Your devices"
          action={
            isReady && (
              <Button icon="plus" onClick={() => openDialog(<Invite kind="device" />)}>
                Link a device
              </Button>
            )
          }
        >
          <Devices user={network.me.user} />
        </Section>
        <Section title="Open invites">
          {open.length === 0 && <p class="none">No link can be used at the moment.</p>}
          <ul class="list">
            {open.map((invite) => (
              <OpenInvite
                key={invite.id}
                invite={invite}
                mayRevoke={isAdmin || (isReady && invite.by.user === network.me.user)}
              />
            ))}
          </ul>
        </Section>
      </Sheet>
    </Page>
  );
}

function Pending({ member, mayDecide }: { member: MemberView; mayDecide: boolean }) {
  const { workspace } = useScene();
  const decide = useAction((choice: "add" | "remove") =>
    workspace
      .change((api) => api.members.change({ changes: [{ do: choice, user: member.id }] }))
      .then(tellOf, notifyFailure),
  );
  return (
    <li class="wrapping">
      <Item
        figure={<Avatar id={member.id} name={member.label} />}
        title={<Name>{member.label}</Name>}
        detail={<code>{member.fingerprint}</code>}
      >
        {mayDecide && (
          <span class="actions">
            <Button onClick={() => decide.run("remove")}>Turn away</Button>
            <Button kind="primary" onClick={() => decide.run("add")}>
              Approve
            </Button>
          </span>
        )}
      </Item>
    </li>
  );
}

function OpenInvite({ invite, mayRevoke }: { invite: InviteView; mayRevoke: boolean }) {
  const { workspace } = useScene();
  const revoke = useAction(() =>
    workspace.change((api) => api.invites.revoke(invite.id)).then(() => notify("The link is revoked."), notifyFailure),
  );
  const terms = [
    `${counted(invite.uses - invite.used, "use")} left`,
    `expires in ${durationOf(invite.expires_at - Date.now())}`,
    invite.approve && "needs approval",
    invite.for && "for one fingerprint",
  ];
  return (
    <li>
      <Item
        figure={
          <span class="emblem">
            <Icon name={invite.kind === "device" ? "device" : "link"} />
          </span>
        }
        title={
          <>
            {invite.kind === "device" ? "Device link" : "Invite"} by <Name>{invite.by.label}</Name>
          </>
        }
        detail={terms.filter(Boolean).join(" · ")}
      >
        {mayRevoke && (
          <Button onClick={revoke.run} isBusy={revoke.isBusy}>
            Revoke
          </Button>
        )}
      </Item>
    </li>
  );
}
