/** What stands where there is nothing, or nothing yet. */
import type { ComponentChildren } from "preact";
import { Icon, type IconName } from "./icon.tsx";

interface BlankProps {
  /** With none, a spinner. */
  icon?: IconName;
  tone?: "warn" | "bad";
  title: ComponentChildren;
  children?: ComponentChildren;
}

export function Blank({ icon, tone, title, children }: BlankProps) {
  return (
    <div class="blank">
      <span class="emblem" data-tone={tone}>
        {icon ? <Icon name={icon} /> : <span class="spinner" />}
      </span>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** It fades in late, so that a quick load shows nothing. */
export function Loading({ what }: { what: string }) {
  return (
    <p class="loading" role="status">
      <span class="spinner" />
      Loading {what}…
    </p>
  );
}
