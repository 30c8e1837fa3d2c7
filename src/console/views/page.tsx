/** The frame of every view beside the sidebar. */
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { go, place } from "../model/place.ts";
import { Store } from "../model/store.ts";
import { Button, IconButton } from "../ui/controls.tsx";
import { tamed } from "../ui/format.ts";
import { useStore } from "../ui/hooks.ts";
import { Icon, type IconName } from "../ui/icon.tsx";
import { useScene } from "./scene.ts";

/** On a narrow screen the sidebar is a drawer. */
export const isDrawerOpen = new Store(false);

interface PageProps {
  title: ComponentChildren;
  subtitle?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Page({ title, subtitle, actions, children }: PageProps) {
  const menu = useRef<HTMLSpanElement>(null);
  const isCovered = useStore(isDrawerOpen);
  // The drawer gives the focus back when it closes, and closes when the focus leaves it.
  useEffect(() => (isCovered ? () => menu.current?.querySelector("button")?.focus() : undefined), [isCovered]);
  return (
    <main class="page" onFocusIn={() => isDrawerOpen.set(false)}>
      <header>
        <span ref={menu} class="narrow-only">
          <IconButton icon="menu" label="Menu" onClick={() => isDrawerOpen.set(true)} />
        </span>
        <div class="titles">
          <h1>{title}</h1>
          {subtitle && <p>{subtitle}</p>}
        </div>
        {actions}
      </header>
      <Standing />
      {children}
    </main>
  );
}

/** What bears on this user in every view. */
function Standing() {
  const { network, roster } = useScene();
  const { view } = useStore(place);
  const warning = (code: string) => network.warnings.find((each) => each.code === code)?.message;
  if (network.reason) {
    const tone = network.reason_code === "removed" ? "bad" : "warn";
    return <Banner tone={tone}>{warning("leaving_waits") ?? network.reason}</Banner>;
  }
  const withheld = warning("keys_withheld");
  if (withheld) return <Banner tone="warn">{withheld}</Banner>;
  if (view === "people" || !roster.holds.some(({ may_release }) => may_release)) return null;
  return (
    <Banner tone="warn" action={<Button onClick={() => go({ view: "people", network: network.id })}>Answer</Button>}>
      A removal was overturned, and waits for your answer.
    </Banner>
  );
}

interface BannerProps {
  tone?: "warn" | "bad";
  icon?: IconName;
  action?: ComponentChildren;
  /** It may quote users' names. */
  children: string;
}

/** A line across the page. */
export function Banner({ tone, icon = "alert", action, children }: BannerProps) {
  return (
    <p class="banner" data-tone={tone} role={tone ? "alert" : "status"}>
      <Icon name={icon} />
      <span>{tamed(children)}</span>
      {action}
    </p>
  );
}

/** The scrolling body of a page, in a column that is easy to read. */
export function Sheet({ children }: { children: ComponentChildren }) {
  return (
    <div class="sheet" tabIndex={-1}>
      <div>{children}</div>
    </div>
  );
}

interface SectionProps {
  title: string;
  action?: ComponentChildren;
  children: ComponentChildren;
}

export function Section({ title, action, children }: SectionProps) {
  return (
    <section class="section" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {action}
      </header>
      {children}
    </section>
  );
}

interface ItemProps {
  /** An avatar or an emblem. */
  figure?: ComponentChildren;
  title: ComponentChildren;
  detail?: ComponentChildren;
  children?: ComponentChildren;
}

/** The inside of a row in a `list`. */
export function Item({ figure, title, detail, children }: ItemProps) {
  return (
    <>
      {figure}
      <span class="words">
        <strong>{title}</strong>
        {detail && <small>{detail}</small>}
      </span>
      {children}
    </>
  );
}

/** Names with their values. One that is false is left out. */
export function Facts({ of }: { of: Record<string, ComponentChildren> }) {
  return (
    <dl class="facts">
      {Object.entries(of).map(
        ([name, value]) =>
          value !== false && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
