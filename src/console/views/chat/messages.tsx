/** A timeline's rows, and what stands above, below and in place of them. */
import { useEffect, useState } from "preact/hooks";
import type { EventView, GroupView } from "../../../client/index.ts";
import { isDirect, mayActAs, titleOf } from "../../model/roster.ts";
import type { Timeline } from "../../model/timeline.ts";
import { Blank, Loading } from "../../ui/blank.tsx";
import { Button } from "../../ui/controls.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { badgeOf } from "../../ui/format.ts";
import { useIsSeen, useRead, useStore } from "../../ui/hooks.ts";
import { Name } from "../../ui/names.tsx";
import { Invite } from "../people/invite.tsx";
import { useScene } from "../scene.ts";
import { Message } from "./message.tsx";
import { Scroller } from "./scroller.tsx";

interface MessagesProps {
  timeline: Timeline;
  group: GroupView;
  /** Unset where this user cannot write. */
  onEdit: ((event: EventView) => void) | undefined;
}

export function Messages({ timeline, group, onEdit }: MessagesProps) {
  const { workspace, network, roster } = useScene();
  const stretch = useStore(timeline.state);
  const { events, older, newer, landing, error } = stretch;
  const [isFollowing, setFollowing] = useState(true);
  const latest = newer ? undefined : events.at(-1);
  const unread = useUnread(group.id, isFollowing ? latest : undefined);
  const delivered = useStore(workspace.receipts.delivered);
  useEffect(() => workspace.receipts.follow(timeline), [timeline]);
  const { value: members } = useRead(() => workspace.api.members.list({ group: group.id }), [roster]);
  const isModerator = !!members && !isDirect(group) && mayActAs("admin", network.me.user, members.members);

  const failure = error && (
    <Blank icon="alert" tone="bad" title="These messages could not be read">
      <p role="alert">{error}</p>
      <div class="actions">
        <Button onClick={() => timeline.retry()}>Try again</Button>
        <Button onClick={() => timeline.jump("end")}>Go to the latest</Button>
      </div>
    </Blank>
  );
  if (!landing) return <div class="messages">{failure || <Loading what="messages" />}</div>;

  const marked = typeof landing.target === "object" ? landing.target.event : undefined;
  const today = new Date().toDateString();
  return (
    <div class="messages">
      <Scroller
        timeline={timeline}
        stretch={stretch}
        onFollow={setFollowing}
        head={older ? <Edge what="earlier messages" isStuck={!!error} /> : <Beginning group={group} />}
        foot={newer && <Edge what="later messages" isStuck={!!error} />}
      >
        {events.map((event, index) => {
          const isOurs = event.author.user === network.me.user;
          return (
            <Message
              key={event.id}
              api={workspace.api}
              event={event}
              previous={events[index - 1]}
              label={roster.people.get(event.author.user)?.label ?? event.author.label}
              today={today}
              isDelivered={delivered.get(event.id)}
              isMarked={event.id === marked}
              mayDelete={!!onEdit && (isOurs || isModerator)}
              onEdit={isOurs ? onEdit : undefined}
            />
          );
        })}
      </Scroller>
      <div class="floating">
        {error && (
          <p class="callout" data-tone="bad" role="alert">
            <span>{error}</span>
            <Button onClick={() => timeline.retry()}>Try again</Button>
          </p>
        )}
        {!isFollowing && !error && (
          <Button kind={unread > 0 ? "primary" : undefined} icon="down" onClick={() => timeline.jump("end")}>
            {unread > 0 ? `${badgeOf(unread)} new` : "Latest"}
          </Button>
        )}
      </div>
      {/* The list itself is not live, as scrolling also adds to it. */}
      <p class="unseen" aria-live="polite">
        {latest && latest.author.user !== network.me.user && (
          <span key={latest.id}>New from {latest.author.label}</span>
        )}
      </p>
    </div>
  );
}

/** How many messages are unread. `inView` is the latest, if the reader is there. */
function useUnread(group: string, inView: EventView | undefined): number {
  const { unread } = useScene().workspace;
  const count = useStore(unread.state)[group]?.length ?? 0;
  const isSeen = useIsSeen();
  useEffect(() => void (inView && isSeen && unread.markRead(inView)), [inView, isSeen, count]);
  return count;
}

function Edge({ what, isStuck }: { what: string; isStuck: boolean }) {
  return <div class="edge">{!isStuck && <Loading what={what} />}</div>;
}

function Beginning({ group }: { group: GroupView }) {
  const { network, roster } = useScene();
  const name = <Name>{titleOf(group)}</Name>;
  if (network.records.to_come > 0) {
    return (
      <Blank title="Catching up">
        <p>Earlier messages may still be on their way.</p>
      </Blank>
    );
  }
  if (isDirect(group)) {
    return (
      <Blank icon="chat" title={<>You and {name}</>}>
        <p>Only your devices and theirs have the keys to this conversation.</p>
      </Blank>
    );
  }
  if (group.id !== network.id) {
    return (
      <Blank icon="lock" title={<>This is the start of {name}</>}>
        <p>
          Only its members have its keys. Those who are added later read{" "}
          {group.history === "full" ? "all of it." : "only what comes after them."}
        </p>
      </Blank>
    );
  }
  const isAlone = roster.members.length === 1 && network.state === "ready";
  return (
    <Blank
      icon="hash"
      title={
        <>
          Welcome to <Name>{network.name}</Name>
        </>
      }
    >
      <p>{isAlone ? "You are the only one here so far." : "Every member of the network reads this conversation."}</p>
      {isAlone && (
        <Button kind="primary" icon="link" onClick={() => openDialog(<Invite kind="user" />)}>
          Invite someone
        </Button>
      )}
    </Blank>
  );
}
