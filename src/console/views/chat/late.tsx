/** What arrived in a conversation after its author had lost the right: one folded line, which opens to read and accept it. */
import { useState } from "preact/hooks";
import type { EventView, LateView } from "../../../client/index.ts";
import { TIMELINE_PAGE_EVENTS } from "../../../limits.ts";
import { contentOf } from "../../model/content.ts";
import { Loading } from "../../ui/blank.tsx";
import { Button, Failure } from "../../ui/controls.tsx";
import { Dialog, openDialog } from "../../ui/dialog.tsx";
import { counted, dateAndTimeOf, sizeOf, tamed } from "../../ui/format.ts";
import { useAction, useRead } from "../../ui/hooks.ts";
import { Name } from "../../ui/names.tsx";
import { Banner, Section } from "../page.tsx";
import { useScene } from "../scene.ts";
import { Body } from "./body.tsx";

const useLate = (group: string): LateView[] => useScene().roster.late.filter((each) => each.group === group);

export function LateLine({ group }: { group: string }) {
  const late = useLate(group);
  const [first, second] = late;
  if (!first) return null;
  const count = late.reduce((sum, { events, changes }) => sum + events + changes, 0);
  return (
    <Banner icon="clock" action={<Button onClick={() => openDialog(<LateEvents group={group} />)}>Read…</Button>}>
      {second ? `${counted(count, "event")} arrived after the right to write them had been lost.` : first.summary}
    </Banner>
  );
}

function LateEvents({ group }: { group: string }) {
  const late = useLate(group);
  return (
    <Dialog title="Late events">
      {late.length === 0 ? (
        <p class="none">Nothing is late here now.</p>
      ) : (
        <p>
          Nobody can tell whether these were written before their author lost the right, whatever their dates say. What
          you accept counts for everyone.
        </p>
      )}
      {late.map((each) => (
        <OfAuthor key={each.author.user} late={each} />
      ))}
    </Dialog>
  );
}

function OfAuthor({ late }: { late: LateView }) {
  const { workspace, network } = useScene();
  const { group, author, events: count, changes } = late;
  const [after, setAfter] = useState<string>();
  const { value: page, error } = useRead(
    () => workspace.api.events.hidden({ group, author: author.user, after, limit: TIMELINE_PAGE_EVENTS }),
    [count, after],
  );
  const accept = useAction(async (terms: { ids?: string[]; changes?: boolean }) => {
    await workspace.change((api) => api.late.accept({ group, user: author.user, ...terms }));
    setAfter(undefined);
  });
  const mayAccept = late.may_accept && network.state === "ready";
  const events = page?.events ?? [];
  // Only what is on the screen, as more may arrive at any time.
  const acceptShown = () => accept.run({ ids: events.map(({ id }) => id) });
  return (
    <Section title={`From ${tamed(author.label)}`}>
      {!page && !error && <Loading what="late events" />}
      <ul class="list">
        {events.map((event) => (
          <li key={event.id} class="wrapping">
            <div class="words">
              <small>{dateAndTimeOf(event.created_at)}</small>
              <Said event={event} />
            </div>
            {mayAccept && <Button onClick={() => accept.run({ ids: [event.id] })}>Accept</Button>}
          </li>
        ))}
      </ul>
      {changes > 0 && (
        <p class="none">Not shown: {counted(changes, "change")} (edits, deletes, names or writes to slots).</p>
      )}
      <Failure>{error ?? accept.error}</Failure>
      <div class="actions">
        {after !== undefined && <Button onClick={() => setAfter(undefined)}>Back to the first</Button>}
        {page?.next && <Button onClick={() => setAfter(page.next ?? undefined)}>Show the next</Button>}
        {mayAccept && changes > 0 && (
          <Button onClick={() => accept.run({ changes: true })}>Accept all, with the changes</Button>
        )}
        {mayAccept && events.length > 1 && (
          <Button kind="primary" onClick={acceptShown} isBusy={accept.isBusy}>
            Accept these {events.length}
          </Button>
        )}
      </div>
      {!mayAccept && <small>This device cannot accept them. Another member can.</small>}
    </Section>
  );
}

/** A file that does not count cannot be fetched, so it is only named. */
function Said({ event }: { event: EventView }) {
  const { api } = useScene().workspace;
  const content = contentOf(event);
  if (content.kind !== "file") return <Body api={api} id={event.id} content={content} />;
  return (
    <p class="text">
      A file of {sizeOf(content.size)}: <Name>{content.name}</Name>
    </p>
  );
}
