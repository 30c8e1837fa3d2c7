/** One row of a conversation. It takes no context, so it is drawn again only when one of its own props changes. */
import type { VNode } from "preact";
import { memo } from "preact/compat";
import { useRef, useState } from "preact/hooks";
import type { EventView, Network } from "../../../client/index.ts";
import { MINUTE_MS } from "../../../limits.ts";
import { contentOf } from "../../model/content.ts";
import { IconButton } from "../../ui/controls.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { dateAndTimeOf, dayOf, isSameDay, timeOf } from "../../ui/format.ts";
import { Icon, type IconName } from "../../ui/icon.tsx";
import { Avatar, Name } from "../../ui/names.tsx";
import { Body } from "./body.tsx";
import { DeleteMessage, MessageDetails } from "./message-details.tsx";

/** Messages of one author that are closer than this share a heading. */
const RUN_MS = 5 * MINUTE_MS;

interface MessageProps {
  api: Network;
  event: EventView;
  previous: EventView | undefined;
  label: string;
  /** Changes at midnight, and "Today" with it. */
  today: string;
  /** Known only of this device's messages. */
  isDelivered: boolean | undefined;
  /** It is the one that was jumped to. */
  isMarked: boolean;
  mayDelete: boolean;
  onEdit: ((event: EventView) => void) | undefined;
}

export const Message = memo(
  ({ api, event, previous, label, isDelivered, isMarked, mayDelete, onEdit }: MessageProps) => {
    // Buttons for every row would treble the page's elements.
    const [hasTools, setTools] = useState(false);
    const row = useRef<HTMLElement>(null);
    // A dialog gives the focus back to where it was, which cannot be a button that hides on losing it.
    const open = (dialog: VNode) => {
      row.current?.focus();
      openDialog(dialog);
    };
    const { author, created_at: at, edited_at: editedAt, expires_at: expiresAt } = event;
    const content = contentOf(event);
    const isNewDay = !previous || !isSameDay(previous.created_at, at);
    const hasHeading = isNewDay || previous.author.user !== author.user || Math.abs(at - previous.created_at) > RUN_MS;
    return (
      <div>
        {isNewDay && <h2 class="day">{dayOf(at)}</h2>}
        <article
          ref={row}
          class="message"
          tabIndex={-1}
          data-marked={isMarked || undefined}
          onPointerMove={() => setTools(true)}
          onFocus={() => setTools(true)}
        >
          {hasHeading && <Avatar id={author.user} name={label} />}
          {hasHeading && (
            <header>
              <Name>{label}</Name>
              <time>{timeOf(at)}</time>
            </header>
          )}
          <div class="said">
            <Body api={api} id={event.id} content={content} />
            {(editedAt ?? expiresAt) !== undefined && (
              <small>
                {editedAt !== undefined && <span title={dateAndTimeOf(editedAt)}>edited</span>}
                {expiresAt !== undefined && <Mark icon="timer" label={`Disappears ${dateAndTimeOf(expiresAt)}`} />}
              </small>
            )}
          </div>
          {isDelivered === true && <Mark icon="check" label="Reached another device" />}
          {isDelivered === false && <Mark icon="clock" label="Only on this device so far" />}
          {hasTools && (
            <span class="tools">
              <IconButton icon="info" label="Details" onClick={() => open(<MessageDetails event={event} />)} />
              {onEdit && content.kind === "text" && (
                <IconButton icon="edit" label="Edit" onClick={() => onEdit(event)} />
              )}
              {mayDelete && (
                <IconButton icon="trash" label="Delete" onClick={() => open(<DeleteMessage event={event} />)} />
              )}
            </span>
          )}
        </article>
      </div>
    );
  },
);

function Mark({ icon, label }: { icon: IconName; label: string }) {
  return (
    <span role="img" aria-label={label} title={label} data-mark={icon}>
      <Icon name={icon} />
    </span>
  );
}
