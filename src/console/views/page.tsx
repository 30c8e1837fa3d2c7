/** The frame of every view beside the sidebar. */
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Store } from "../model/store.ts";
import { IconButton } from "../ui/controls.tsx";
import { useStore } from "../ui/hooks.ts";
import { Icon } from "../ui/icon.tsx";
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
  const { network } = useScene();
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
      {network.reason && (
        <p class="banner" data-tone="bad" role="alert">
          <Icon name="alert" />
          <span>{network.reason}</span>
        </p>
      )}
      {children}
    </main>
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
