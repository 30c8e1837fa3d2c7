/** Files on their way to the daemon, and whatever it has not taken. */
import type { Outgoing } from "../../model/outbox.ts";
import { Button } from "../../ui/controls.tsx";
import { sizeOf } from "../../ui/format.ts";
import { useStore } from "../../ui/hooks.ts";
import { Icon } from "../../ui/icon.tsx";
import { Name } from "../../ui/names.tsx";
import { Item } from "../page.tsx";
import { useScene } from "../scene.ts";

export function Unsent({ group, onTakeBack }: { group: string; onTakeBack: (text: string) => void }) {
  const { outbox } = useScene().workspace;
  const items = useStore(outbox.state).filter((item) => item.group === group && (item.isSlow || item.error));
  const drop = (item: Outgoing) => {
    outbox.discard(item);
    if (typeof item.body === "string") onTakeBack(item.body);
  };
  return (
    <ul class="unsent" aria-label="Not sent yet">
      {items.map((item) => {
        const { key, body, error } = item;
        const isText = typeof body === "string";
        return (
          <li key={key} class="callout" data-tone={error ? "bad" : undefined}>
            <Item
              figure={error ? <Icon name="alert" /> : <span class="spinner" />}
              title={<Name>{isText ? body.replace(/\s+/g, " ") : body.name}</Name>}
              detail={
                error ? <span role="alert">Not sent. {error}</span> : `Sending${isText ? "" : ` ${sizeOf(body.size)}`}…`
              }
            >
              {error && (
                <span class="actions">
                  <Button onClick={() => drop(item)}>{isText ? "Edit" : "Discard"}</Button>
                  <Button onClick={() => outbox.retry(item)}>Retry</Button>
                </span>
              )}
            </Item>
          </li>
        );
      })}
    </ul>
  );
}
