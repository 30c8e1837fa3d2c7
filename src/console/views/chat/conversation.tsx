/** One group's messages, and the means to add to them. */
import { useEffect, useMemo, useState } from "preact/hooks";
import type { EventView, GroupView, NetworkView } from "../../../client/index.ts";
import { contentOf } from "../../model/content.ts";
import { go } from "../../model/place.ts";
import { isDirect, type Roster, titleOf } from "../../model/roster.ts";
import { Timeline } from "../../model/timeline.ts";
import { IconButton } from "../../ui/controls.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { counted, durationOf } from "../../ui/format.ts";
import { Icon } from "../../ui/icon.tsx";
import { Name } from "../../ui/names.tsx";
import { Page } from "../page.tsx";
import { useScene } from "../scene.ts";
import { NoAdmin } from "./claim.tsx";
import { Composer } from "./composer.tsx";
import { GoToDate } from "./go-to-date.tsx";
import { GroupDetails } from "./group-details.tsx";
import { LateLine } from "./late.tsx";
import { Messages } from "./messages.tsx";

export function Conversation({ group, event }: { group: GroupView; event: string | undefined }) {
  const { workspace, network, roster } = useScene();
  const timeline = useMemo(() => new Timeline(workspace.api.events, group.id), [workspace, group.id]);
  const [editing, setEditing] = useState<EventView>();
  useEffect(() => {
    const stop = workspace.listen(async (item) => {
      if (item.kind === "delete") setEditing((edited) => (edited?.id === item.data.id ? undefined : edited));
      await timeline.take(item);
    });
    return () => {
      stop();
      timeline.close();
    };
  }, [workspace, timeline]);
  useEffect(() => void timeline.jump(event ? { event } : "end"), [timeline, event]);

  const editLast = () =>
    setEditing(
      timeline.state.value.events.findLast(
        (each) => each.author.user === network.me.user && contentOf(each).kind === "text",
      ),
    );
  const hindrance = hindranceTo(group, network, roster);
  const lifetime = group.lifetime_ms === null ? "" : ` · Messages last ${durationOf(group.lifetime_ms)}`;
  return (
    <Page
      title={<Name>{titleOf(group)}</Name>}
      subtitle={(isDirect(group) ? "Just the two of you" : counted(group.members, "member")) + lifetime}
      actions={
        <>
          <IconButton
            icon="search"
            label="Search this conversation"
            onClick={() => go({ view: "search", network: network.id, group: group.id })}
          />
          <IconButton
            icon="calendar"
            label="Go to a date"
            onClick={() => openDialog(<GoToDate timeline={timeline} />)}
          />
          <IconButton
            icon="info"
            label="Conversation details"
            onClick={() => openDialog(<GroupDetails id={group.id} />)}
          />
        </>
      }
    >
      <NoAdmin group={group} />
      <LateLine group={group.id} />
      <Messages timeline={timeline} group={group} onEdit={hindrance ? undefined : setEditing} />
      {hindrance ? (
        <p class="hindrance">
          <Icon name="lock" />
          {hindrance}
        </p>
      ) : (
        <Composer
          group={group}
          editing={editing}
          onEditLast={editLast}
          onEditEnd={() => setEditing(undefined)}
          onSent={() => timeline.reading && timeline.jump("end")}
        />
      )}
    </Page>
  );
}

/** Why nothing can be written here, where that is plain without asking. */
function hindranceTo(group: GroupView, network: NetworkView, { people }: Roster): string | undefined {
  if (network.reason_code === "update_needed") return "Update Sealsync to write here again.";
  if (network.state !== "ready") return "You can read what this device had, but no longer write.";
  if (!group.joined) return "You are no longer in this conversation.";
  if (isDirect(group) && group.members < 2) return "They are no longer here.";
  if (group.lifecycle === "paused") return "This conversation is paused.";
  if (group.lifecycle === "terminated") return "This conversation has been ended for good.";
  const isMuted = group.id === network.id && people.get(network.me.user)?.traits.includes("muted");
  return isMuted ? "An admin has muted you here." : undefined;
}
