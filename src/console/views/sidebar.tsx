import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { GroupView, StatusView } from "../../client/index.ts";
import type { Daemon } from "../model/daemon.ts";
import { hrefOf, type Place, place } from "../model/place.ts";
import { isDirect, partnerIn, titleOf } from "../model/roster.ts";
import { IconButton } from "../ui/controls.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { badgeOf } from "../ui/format.ts";
import { useStore } from "../ui/hooks.ts";
import { Icon, type IconName } from "../ui/icon.tsx";
import { Avatar, initialOf, Name } from "../ui/names.tsx";
import { NewDirect, NewGroup } from "./chat/new-conversation.tsx";
import { findingsOf, verdictOf } from "./health/findings.ts";
import { Networks, nameOf } from "./networks.tsx";
import { isDrawerOpen } from "./page.tsx";
import { isInReach, useScene } from "./scene.ts";
import { Settings } from "./settings.tsx";

export function Sidebar({ daemon, status }: { daemon: Daemon; status: StatusView }) {
  const { workspace, network, roster } = useScene();
  const { isSilent } = daemon.state.value;
  const unread = useStore(workspace.unread.state);
  const at = useStore(place);
  const isOpen = useStore(isDrawerOpen);
  const first = useRef<HTMLButtonElement>(null);
  const shown = at.view === "chat" ? (at.group ?? network.id) : undefined;
  const verdict = verdictOf(network, isSilent);
  const problems = findingsOf(status, network, isSilent).filter(({ tone }) => tone).length;
  const questions = roster.pending.length + roster.holds.filter(({ may_release }) => may_release).length;

  // A title goes into the browser's history, so it has no name in it.
  const total = Object.values(unread).flat().length;
  useEffect(() => {
    document.title = total > 0 ? `(${badgeOf(total)}) Sealsync` : "Sealsync";
  }, [total]);
  useEffect(() => isDrawerOpen.set(false), [at]);
  useEffect(() => void (isOpen && first.current?.focus()), [isOpen]);

  const viewLink = (view: Place["view"], icon: IconName, label: string, badge = 0) => (
    <Link to={{ view, network: network.id }} isCurrent={at.view === view} badge={badge}>
      <Icon name={icon} />
      <span>{label}</span>
    </Link>
  );
  const groupLink = (group: GroupView) => {
    const partner = partnerIn(group, roster)?.id ?? group.id;
    const badge = group.id === shown ? 0 : (unread[group.id]?.length ?? 0);
    return (
      <Link
        key={group.id}
        to={{ view: "chat", network: network.id, group: group.id }}
        isCurrent={group.id === shown}
        badge={badge}
      >
        {isDirect(group) ? (
          <Avatar id={partner} name={titleOf(group)} size="small" isOnline={!isSilent && isInReach(network, partner)} />
        ) : (
          <Icon name={group.id === network.id ? "hash" : "lock"} />
        )}
        <Name>{titleOf(group)}</Name>
      </Link>
    );
  };
  const isReady = network.state === "ready";

  return (
    <nav class="sidebar" aria-label="Network">
      <button
        ref={first}
        type="button"
        class="network"
        title="Networks"
        onClick={() => openDialog(<Networks daemon={daemon} />)}
      >
        <span class="crest" aria-hidden="true">
          {initialOf(nameOf(network))}
        </span>
        <span class="words">
          <strong>
            <Name>{nameOf(network)}</Name>
          </strong>
          <small class="state" data-tone={verdict.tone}>
            {verdict.brief}
          </small>
        </span>
        <Icon name="switch" />
      </button>
      <div class="links">
        <ul>
          {viewLink("search", "search", "Search")}
          {viewLink("people", "people", "People", questions)}
          {viewLink("health", "health", "Health", problems)}
        </ul>
        <header>
          <h2>Groups</h2>
          {isReady && <IconButton icon="plus" label="New group" onClick={() => openDialog(<NewGroup />)} />}
        </header>
        <ul>{roster.groups.filter((group) => !isDirect(group)).map(groupLink)}</ul>
        <header>
          <h2>Direct messages</h2>
          {isReady && <IconButton icon="plus" label="New direct message" onClick={() => openDialog(<NewDirect />)} />}
        </header>
        <ul>{roster.groups.filter(isDirect).map(groupLink)}</ul>
      </div>
      <footer>
        <Avatar id={network.me.user} name={network.me.name} size="small" />
        <Name>{network.me.name}</Name>
        <IconButton icon="settings" label="Settings" onClick={() => openDialog(<Settings daemon={daemon} />)} />
      </footer>
    </nav>
  );
}

interface LinkProps {
  to: Place;
  isCurrent: boolean;
  badge: number;
  children: ComponentChildren;
}

function Link({ to, isCurrent, badge, children }: LinkProps) {
  return (
    <li>
      <a href={hrefOf(to)} aria-current={isCurrent ? "page" : undefined} onClick={() => isDrawerOpen.set(false)}>
        {children}
        {badge > 0 && <span class="badge">{badgeOf(badge)}</span>}
      </a>
    </li>
  );
}
