/** An open network: the sidebar, and the view that the address names. */
import { useEffect, useMemo } from "preact/hooks";
import type { NetworkView, StatusView } from "../../client/index.ts";
import type { Daemon } from "../model/daemon.ts";
import { go, place } from "../model/place.ts";
import { Workspace } from "../model/workspace.ts";
import { Blank, Loading } from "../ui/blank.tsx";
import { Dialogs } from "../ui/dialog.tsx";
import { useStore } from "../ui/hooks.ts";
import { Conversation } from "./chat/conversation.tsx";
import { Search } from "./chat/search.tsx";
import { Porch } from "./entry/porch.tsx";
import { Health } from "./health/health.tsx";
import { isDrawerOpen, Page } from "./page.tsx";
import { People } from "./people/people.tsx";
import { SceneContext, useScene } from "./scene.ts";
import { Sidebar } from "./sidebar.tsx";

interface ShellProps {
  daemon: Daemon;
  status: StatusView;
  network: NetworkView;
}

export function Shell({ daemon, status, network }: ShellProps) {
  const workspace = useMemo(() => new Workspace(daemon, network), [daemon]);
  useEffect(() => workspace.open(), [workspace]);
  const { roster, error } = useStore(workspace.state);
  const hasDrawer = useStore(isDrawerOpen);
  useShortcuts(network.id);

  if (!roster && !error) return <Loading what="your conversations" />;
  if (!roster) {
    return (
      <Porch>
        <Blank icon="alert" tone="bad" title="This network cannot be read">
          <p role="alert">{error}</p>
          <p>The console keeps trying.</p>
        </Blank>
      </Porch>
    );
  }
  return (
    <SceneContext.Provider value={{ workspace, network, roster }}>
      <div class="shell" data-drawer={hasDrawer || undefined}>
        <Sidebar daemon={daemon} status={status} />
        <button type="button" class="scrim" aria-label="Close the menu" onClick={() => isDrawerOpen.set(false)} />
        <View daemon={daemon} status={status} />
      </div>
      <Dialogs />
    </SceneContext.Provider>
  );
}

function View({ daemon, status }: Omit<ShellProps, "network">) {
  const { network, roster } = useScene();
  const at = useStore(place);
  if (at.view === "people") return <People />;
  if (at.view === "health") return <Health daemon={daemon} status={status} />;
  if (at.view === "search") return <Search within={at.group} />;
  const group = roster.groups.find(({ id }) => id === (at.group ?? network.id));
  if (group) return <Conversation key={group.id} group={group} event={at.event} />;
  return (
    <Page title="Conversation">
      <Blank icon="chat" title="This conversation is not on this device">
        <p>You are not in it, or its keys have yet to arrive.</p>
      </Blank>
    </Page>
  );
}

function useShortcuts(network: string): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      if (event.key === "Escape") isDrawerOpen.set(false);
      if (event.key !== "k" || !(event.ctrlKey || event.metaKey) || document.querySelector("dialog")) return;
      event.preventDefault();
      go({ view: "search", network });
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, [network]);
}
