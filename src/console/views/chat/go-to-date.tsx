import type { Timeline } from "../../model/timeline.ts";
import { type Entries, Field } from "../../ui/controls.tsx";
import { FormDialog } from "../../ui/dialog.tsx";
import { useScene } from "../scene.ts";

export function GoToDate({ timeline }: { timeline: Timeline }) {
  const { api } = useScene().workspace;
  const jump = async ({ text }: Entries) => {
    if (text("date") === "") return timeline.jump("start");
    const since = new Date(`${text("date")}T00:00`).getTime();
    const [first] = (await api.events.list({ group: timeline.group, since, limit: 1 })).events;
    if (!first) throw new Error("Nothing was written here on that day or after it.");
    return timeline.jump({ event: first.id });
  };
  return (
    <FormDialog title="Go to a date" submit="Go" onSubmit={jump}>
      <Field label="Date" hint="Leave it empty to go to the very first message.">
        {(names) => <input {...names} type="date" name="date" max="9999-12-31" />}
      </Field>
    </FormDialog>
  );
}
