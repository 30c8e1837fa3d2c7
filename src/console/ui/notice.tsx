/** A line at the foot of the page, for the outcome of an action that has no form to show it in. */
import { useEffect } from "preact/hooks";
import { NOTICE_MS } from "../../limits.ts";
import { messageOf } from "../model/failures.ts";
import { Store } from "../model/store.ts";
import { IconButton } from "./controls.tsx";
import { useStore } from "./hooks.ts";

/** One with a tone stays until it is closed or replaced. */
const current = new Store<{ text: string; tone?: "warn" | "bad" } | undefined>(undefined);

const dismiss = () => current.set(undefined);

export const notify = (text: string): void => current.set({ text });
export const notifyWarning = (text: string): void => current.set({ text, tone: "warn" });
export const notifyFailure = (error: unknown): void => current.set({ text: messageOf(error), tone: "bad" });

export function Notices() {
  const notice = useStore(current);
  useEffect(() => {
    const timer = notice && !notice.tone ? setTimeout(dismiss, NOTICE_MS) : undefined;
    return () => clearTimeout(timer);
  }, [notice]);
  return (
    <div class="notices" role="status">
      {notice && (
        <p data-tone={notice.tone}>
          <span>{notice.text}</span>
          <IconButton icon="close" label="Dismiss" onClick={dismiss} />
        </p>
      )}
    </div>
  );
}
