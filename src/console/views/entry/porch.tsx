import type { ComponentChildren } from "preact";

/** The frame of every screen that is outside a network. */
export function Porch({ children, foot }: { children: ComponentChildren; foot?: ComponentChildren }) {
  return (
    <main class="porch">
      <h1>
        <img src="/icon.svg" alt="" width="32" height="32" />
        Sealsync
      </h1>
      <div class="card">{children}</div>
      {foot && <footer>{foot}</footer>}
    </main>
  );
}
