/** A name that a user chose, and the badge that stands for it. */
import { tamed } from "./format.ts";
import { Icon } from "./icon.tsx";

/** It cannot turn the text around it. */
export const Name = ({ children }: { children: string }) => <bdi>{tamed(children)}</bdi>;

export const initialOf = (name: string): string => /[\p{Letter}\p{Number}]/u.exec(name)?.[0].toUpperCase() ?? "?";

/** It follows the id, so a namesake most often has another colour. */
const tintOf = (id: string) => ({ "--hue": Number.parseInt(id.slice(0, 4), 16) % 360 });

interface AvatarProps {
  id: string;
  name: string;
  size?: "small" | "large";
  isOnline?: boolean;
}

export const MailboxFigure = () => (
  <span class="emblem">
    <Icon name="mailbox" />
  </span>
);

export function Avatar({ id, name, size, isOnline }: AvatarProps) {
  return (
    <span class="avatar" data-size={size} data-online={isOnline || undefined} style={tintOf(id)} aria-hidden="true">
      {initialOf(name)}
    </span>
  );
}
