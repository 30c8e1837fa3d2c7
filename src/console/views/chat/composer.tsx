/** Where a message is written or edited, and files are added. */
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { EventView, GroupView } from "../../../client/index.ts";
import { summaryOf } from "../../model/content.ts";
import { hasCode } from "../../model/failures.ts";
import type { Draft } from "../../model/outbox.ts";
import { titleOf } from "../../model/roster.ts";
import { Button, Caution, Failure, IconButton, PRIVATE } from "../../ui/controls.tsx";
import { durationOf, sizeOf, tamed } from "../../ui/format.ts";
import { hasTouchOnly, useAction, useFocus } from "../../ui/hooks.ts";
import { Icon } from "../../ui/icon.tsx";
import { Name } from "../../ui/names.tsx";
import { notifyFailure } from "../../ui/notice.tsx";
import { useScene } from "../scene.ts";
import { lifetimeOptions } from "./lifetimes.ts";
import { Unsent } from "./unsent.tsx";

interface ComposerProps {
  group: GroupView;
  editing: EventView | undefined;
  onEditLast: () => void;
  onEditEnd: () => void;
  onSent: () => void;
}

export function Composer({ group, editing, onEditLast, onEditEnd, onSent }: ComposerProps) {
  const { drafts } = useScene().workspace.outbox;
  const [draft, setDraft] = useState<Draft>(drafts.get(group.id) ?? { text: "", files: [] });
  const change = (changes: Partial<Draft>) => {
    const next = { ...(drafts.get(group.id) ?? draft), ...changes };
    drafts.set(group.id, next);
    setDraft(next);
  };
  return (
    <div class="composer">
      <Unsent group={group.id} onTakeBack={(text) => change({ text: [draft.text, text].filter(Boolean).join("\n") })} />
      {editing ? (
        <Editor key={editing.id} event={editing} onEnd={onEditEnd} />
      ) : (
        <Writer group={group} draft={draft} onChange={change} onEditLast={onEditLast} onSent={onSent} />
      )}
    </div>
  );
}

interface WriterProps extends Pick<ComposerProps, "group" | "onEditLast" | "onSent"> {
  draft: Draft;
  onChange: (changes: Partial<Draft>) => void;
}

function Writer({ group, draft, onChange, onEditLast, onSent }: WriterProps) {
  const { outbox } = useScene().workspace;
  const { text, files, ttlMs } = draft;
  const picker = useRef<HTMLInputElement>(null);
  const add = (added: FileList | null | undefined) => onChange({ files: [...files, ...Array.from(added ?? [])] });
  const isEmpty = text.trim() === "" && files.length === 0;
  const send = () => {
    if (isEmpty) return;
    try {
      const bodies = text.trim() === "" ? files : [...files, text.trimEnd()];
      outbox.send(bodies.map((body) => ({ group: group.id, body, ttlMs })));
    } catch (error) {
      return notifyFailure(error);
    }
    onChange({ text: "", files: [] });
    onSent();
  };
  useDroppedFiles(add);
  const usual = group.lifetime_ms === null ? "Keep" : `${durationOf(group.lifetime_ms)}, as usual`;

  return (
    <div class="writing">
      {files.length > 0 && (
        <ul class="chips" aria-label="Files to send">
          {files.map((file, index) => (
            <li key={`${index} ${file.name}`}>
              <Name>{file.name}</Name>
              <small>{sizeOf(file.size)}</small>
              <IconButton
                icon="close"
                label="Take this file out"
                onClick={() => onChange({ files: files.toSpliced(index, 1) })}
              />
            </li>
          ))}
        </ul>
      )}
      <IconButton icon="clip" label="Add files" onClick={() => picker.current?.click()} />
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          add(currentTarget.files);
          currentTarget.value = "";
        }}
      />
      <TextBox
        label="Message"
        placeholder={`Message ${tamed(titleOf(group))}`}
        text={text}
        onText={(typed) => onChange({ text: typed })}
        keys={{ Enter: send, ...(isEmpty && { ArrowUp: onEditLast }) }}
      />
      <label class="lifetime" title="How long the message lasts" data-set={ttlMs !== undefined || undefined}>
        <Icon name="timer" />
        {ttlMs !== undefined && <span>{durationOf(ttlMs)}</span>}
        <select
          aria-label="How long the message lasts"
          value={ttlMs ?? ""}
          onChange={({ currentTarget }) => onChange({ ttlMs: Number(currentTarget.value) || undefined })}
        >
          <option value="">{usual}</option>
          {lifetimeOptions().map(([ms, label]) => (
            <option key={ms} value={ms}>
              Disappear after {label}
            </option>
          ))}
        </select>
      </label>
      <button type="button" class="send" aria-label="Send" aria-disabled={isEmpty} onClick={send}>
        <Icon name="send" />
      </button>
    </div>
  );
}

function Editor({ event, onEnd }: { event: EventView; onEnd: () => void }) {
  const { api } = useScene().workspace;
  const [text, setText] = useState(summaryOf(event));
  const [wouldReveal, setWouldReveal] = useState(false);
  const save = useAction(async (reveal?: true) => {
    if (text.trim() === "") throw new Error("A message cannot be empty. To be rid of it, delete it.");
    // An edit replaces all the data, and an app may have put more than the text there.
    const data = { ...(event.data as object), text: text.trimEnd() };
    try {
      if (text !== summaryOf(event)) await api.events.edit(event.id, { data, reveal });
      onEnd();
    } catch (error) {
      if (reveal || !hasCode(error, "conflict")) throw error;
      setWouldReveal(true);
    }
  });
  return (
    <>
      <Failure>{save.error}</Failure>
      {wouldReveal && (
        <Caution>This group keeps no history, but members who came in later could open the edited text.</Caution>
      )}
      <div class="writing" data-editing>
        <small>
          <Icon name="edit" />
          Editing your message
        </small>
        <TextBox label="Edit the message" text={text} onText={setText} keys={{ Enter: save.run, Escape: onEnd }} />
        <Button onClick={onEnd}>Cancel</Button>
        <Button kind="primary" onClick={() => save.run(wouldReveal || undefined)} isBusy={save.isBusy}>
          {wouldReveal ? "Save all the same" : "Save"}
        </Button>
      </div>
    </>
  );
}

interface TextBoxProps {
  label: string;
  placeholder?: string;
  text: string;
  onText: (text: string) => void;
  keys: Record<string, () => unknown>;
}

/** Grows with its text. An on-screen keyboard has no Shift with Enter, so there Enter begins a line. */
function TextBox({ label, placeholder, text, onText, keys }: TextBoxProps) {
  const box = useFocus<HTMLTextAreaElement>();
  useLayoutEffect(() => {
    if (!box.current) return;
    box.current.style.height = "0";
    box.current.style.height = `${box.current.scrollHeight}px`;
  }, [text]);
  const onKeyDown = (event: KeyboardEvent) => {
    const act = keys[event.key];
    if (!act || event.shiftKey || event.isComposing || hasTouchOnly()) return;
    event.preventDefault();
    act();
  };
  return (
    <textarea
      {...PRIVATE}
      ref={box}
      rows={1}
      dir="auto"
      aria-label={label}
      placeholder={placeholder}
      value={text}
      onInput={({ currentTarget }) => onText(currentTarget.value)}
      onKeyDown={onKeyDown}
    />
  );
}

/** Files that are dropped or pasted anywhere on the page. */
function useDroppedFiles(add: (files: FileList) => void): void {
  useEffect(() => {
    const ending = new AbortController();
    const take = (event: Event, { files }: Pick<DataTransfer, "files">) => {
      if (files.length === 0) return;
      event.preventDefault();
      add(files);
    };
    addEventListener(
      "dragover",
      (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault(),
      ending,
    );
    addEventListener("drop", (event) => event.dataTransfer && take(event, event.dataTransfer), ending);
    addEventListener("paste", (event) => event.clipboardData && take(event, event.clipboardData), ending);
    return () => ending.abort();
  }, [add]);
}
