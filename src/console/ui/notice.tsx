/** A line at the foot of the page, for the outcome of an action that has no form to show it in. */
import { useEffect } from "preact/hooks";
import { NOTICE_MS } from "../../limits.ts";
import { messageOf } from "../model/failures.ts";
import { Store } from "../model/store.ts";
import { IconButton } from "./controls.tsx";
import { useStore } from "./hooks.ts";

const current = new Store<{ text: string; isFailure: boolean } | undefined>(undefined);

const dismiss = () => current.set(undefined);

export const notify = (text: string): void => current.set({ text, isFailure: false });
export const notifyFailure = (error: unknown): void => current.set({ text: messageOf(error), isFailure: true });

export function Notices() {
  const notice = useStore(current);
  useEffect(() => {
    const timer = notice?.isFailure === false ? setTimeout(dismiss, NOTICE_MS) : undefined;
    return () => clearTimeout(timer);
  }, [notice]);
  return (
    <div class="notices" role="status">
      {notice && (
        <p data-tone={notice.isFailure ? "bad" : undefined}>
          <span>{notice.text}</span>
          <IconButton icon="close" label="Dismiss" onClick={dismiss} />
        </p>
      )}
    </div>
  );
}
