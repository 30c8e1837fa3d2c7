/** The dialogs about one message. */
import type { EventView } from "../../../client/index.ts";
import { summaryOf } from "../../model/content.ts";
import { Loading } from "../../ui/blank.tsx";
import { Failure } from "../../ui/controls.tsx";
import { Dialog, FormDialog } from "../../ui/dialog.tsx";
import { dateAndTimeOf, shortId } from "../../ui/format.ts";
import { useRead } from "../../ui/hooks.ts";
import { Avatar, MailboxFigure, Name } from "../../ui/names.tsx";
import { Facts, Item, Section } from "../page.tsx";
import { useScene } from "../scene.ts";

const ROLES = {
  reader: "Can read it",
  courier: "Carries it, and cannot read it",
  mailbox: "Keeps it for others, and cannot read it",
};

export function MessageDetails({ event }: { event: EventView }) {
  const { workspace } = useScene();
  const { value, error } = useRead(() => workspace.receipts.of(event.id), [event.id]);
  return (
    <Dialog title="Message details">
      <Facts
        of={{
          From: (
            <>
              <Name>{event.author.label}</Name>, on device {shortId(event.author.peer)}
            </>
          ),
          Written: dateAndTimeOf(event.created_at),
          Edited: event.edited_at !== undefined && dateAndTimeOf(event.edited_at),
          Disappears: event.expires_at !== undefined && dateAndTimeOf(event.expires_at),
          Id: <code>{event.id}</code>,
        }}
      />
      <Section title="Other devices">
        <Failure>{error}</Failure>
        {!value && !error && <Loading what="receipts" />}
        {value?.devices.length === 0 && <p class="none">There is no other device for it to reach.</p>}
        <ul class="list">
          {value?.devices.map(({ peer, user, name, role, reached, receipt }) => (
            <li key={peer}>
              <Item
                figure={user === null ? <MailboxFigure /> : <Avatar id={user} name={name} />}
                title={<Name>{name}</Name>}
                detail={`${ROLES[role]} · ${shortId(peer)}`}
              >
                <span class="tag" data-tone={reached ? "good" : undefined}>
                  {receipt ? "Signed for it" : reached ? "Has it" : "Not confirmed"}
                </span>
              </Item>
            </li>
          ))}
        </ul>
      </Section>
    </Dialog>
  );
}

export function DeleteMessage({ event }: { event: EventView }) {
  const { workspace } = useScene();
  return (
    <FormDialog
      title="Delete for everyone?"
      submit="Delete"
      kind="danger"
      onSubmit={() => workspace.api.events.delete(event.id)}
    >
      <blockquote class="inset excerpt" dir="auto">
        {summaryOf(event)}
      </blockquote>
      <p>
        Each member's device erases it as it hears of this. That cannot be undone, and cannot reach a copy or a backup.
      </p>
    </FormDialog>
  );
}
