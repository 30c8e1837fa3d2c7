/** Asking before a right is ended, and telling afterwards what that risked. */
import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Network, Outcome, Warning } from "../../../client/index.ts";
import { Caution } from "../../ui/controls.tsx";
import { FormDialog } from "../../ui/dialog.tsx";
import { notifyWarning } from "../../ui/notice.tsx";
import { useScene } from "../scene.ts";

export type Change = Parameters<Network["members"]["change"]>[0];

const without = (warnings: Warning[], shown: Warning[]): Warning[] =>
  warnings.filter(({ message }) => !shown.some((each) => each.message === message));

/** Tells of the warnings in a reply that were not shown before. */
export function tellOf({ warnings = [] }: Outcome, shown: Warning[] = []): void {
  const messages = without(warnings, shown).map(({ message }) => message);
  if (messages.length > 0) notifyWarning(`Done. ${messages.join(" ")}`);
}

interface EndingDialogProps {
  title: ComponentChildren;
  submit: string;
  change: Change;
  /** What to do instead of writing `change`, which is then only previewed. */
  act?: () => Promise<Outcome>;
  children: ComponentChildren;
}

/** It never acts while the change has a warning that it has not shown. */
export function EndingDialog({ change, act, children, ...dialog }: EndingDialogProps) {
  const { workspace } = useScene();
  const [shown, setShown] = useState<Warning[]>([]);
  const preview = async () => {
    const { warnings } = await workspace.api.members.preview(change);
    setShown(warnings);
    return warnings;
  };
  // A failure comes again on submitting, and is shown then.
  useEffect(() => void preview().catch(() => {}), []);
  const submit = async () => {
    if (without(await preview(), shown).length > 0) throw new Error("Nothing was changed. Read the warning first.");
    tellOf(await (act ? act() : workspace.change((api) => api.members.change(change))), shown);
  };
  return (
    <FormDialog {...dialog} kind="danger" onSubmit={submit}>
      {children}
      {shown.map(({ message }) => (
        <Caution key={message}>{message}</Caution>
      ))}
    </FormDialog>
  );
}
