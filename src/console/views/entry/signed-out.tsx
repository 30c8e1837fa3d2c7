import type { Absence } from "../../model/daemon.ts";
import { Blank } from "../../ui/blank.tsx";
import { Copyable } from "../../ui/copyable.tsx";
import { Porch } from "./porch.tsx";

const WORDS: Record<Absence, [title: string, cause: string]> = {
  no_session: ["Sign in from a terminal", "There is no password. Whoever can run this command may use the console:"],
  code_spent: [
    "This address no longer works",
    "It works once, and only for a short time. If someone else may have used it, restart the daemon. For a new one:",
  ],
  session_ended: ["Your session has ended", "The daemon was restarted, or this browser was away for long. To sign in:"],
  signed_out: ["You are signed out", "The daemon goes on syncing. To sign in again:"],
};

export function SignedOut({ absence, hasUnsent }: { absence: Absence; hasUnsent: boolean }) {
  const [title, cause] = WORDS[absence];
  return (
    <Porch>
      <Blank icon="lock" title={title}>
        <p>{cause}</p>
        <Copyable label="Command" text="sealsync console" />
        {hasUnsent && (
          <p class="callout" data-tone="warn">
            Keep this tab open. It holds messages that were not sent, and shows them again once you are signed in.
          </p>
        )}
      </Blank>
    </Porch>
  );
}
