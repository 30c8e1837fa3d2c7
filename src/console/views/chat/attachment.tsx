/** A file in a conversation. */
import { useEffect, useRef, useState } from "preact/hooks";
import { onAbort, pause } from "../../../app/waiting.ts";
import type { FileData, Network } from "../../../client/index.ts";
import { STATUS_POLL_MS } from "../../../limits.ts";
import { messageOf } from "../../model/failures.ts";
import { isPicture, readFile, saveFile } from "../../model/files.ts";
import { IconButton } from "../../ui/controls.tsx";
import { sizeOf } from "../../ui/format.ts";
import { Icon } from "../../ui/icon.tsx";
import { Name } from "../../ui/names.tsx";
import { notifyFailure } from "../../ui/notice.tsx";
import { Item } from "../page.tsx";

interface AttachmentProps {
  api: Network;
  id: string;
  file: FileData;
}

/** A download goes on when its row is scrolled away, so a failure is told in a notice. */
export function Attachment({ api, id, file }: AttachmentProps) {
  const [saving, setSaving] = useState<{ stop: AbortController; percent: number }>();
  const save = async () => {
    const stop = new AbortController();
    const onProgress = (bytes: number) => setSaving({ stop, percent: Math.floor((100 * bytes) / (file.size || 1)) });
    stop.signal.addEventListener("abort", () => setSaving(undefined));
    onProgress(0);
    try {
      await saveFile(api, id, file, { signal: stop.signal, onProgress });
    } catch (error) {
      if (!stop.signal.aborted) notifyFailure(`The file was not saved. ${messageOf(error)}`);
    }
    stop.abort();
  };
  return (
    <div class="attachment">
      {isPicture(file) && <Picture api={api} id={id} file={file} />}
      <div>
        <Item
          figure={<span class="emblem">{saving ? <span class="spinner" /> : <Icon name="file" />}</span>}
          title={<Name>{file.name}</Name>}
          detail={saving ? `${saving.percent}% of ${sizeOf(file.size)}` : sizeOf(file.size)}
        >
          {saving ? (
            <IconButton icon="close" label="Stop saving" onClick={() => saving.stop.abort()} />
          ) : (
            <IconButton icon="download" label="Save" onClick={save} />
          )}
        </Item>
      </div>
    </div>
  );
}

/** It is in memory only while it is in view, and its frame has one height, so that nothing moves when it comes. */
function Picture({ api, id, file }: AttachmentProps) {
  const frame = useRef<HTMLDivElement>(null);
  const [isInView, setInView] = useState(false);
  const [shown, setShown] = useState<{ src?: string; problem?: string }>({});
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => setInView(entries.at(-1)?.isIntersecting ?? false));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  useEffect(() => {
    if (!isInView) return;
    const leaving = new AbortController();
    const show = async () => {
      // A download that waits for other devices would hold one of the browser's few connections.
      while ((await api.files.status(id)).state !== "here") {
        setShown({ problem: "This picture has yet to arrive." });
        await pause(STATUS_POLL_MS, leaving.signal);
        leaving.signal.throwIfAborted();
      }
      const src = URL.createObjectURL(await readFile(api, id, { type: file.media_type, signal: leaving.signal }));
      setShown({ src });
      onAbort(leaving.signal, () => URL.revokeObjectURL(src));
    };
    show().catch((error) => leaving.signal.aborted || setShown({ problem: messageOf(error) }));
    return () => {
      leaving.abort();
      setShown({});
    };
  }, [isInView]);
  return (
    <div ref={frame} class="picture">
      {shown.src && (
        <img src={shown.src} alt="" onError={() => setShown({ problem: "This picture cannot be shown." })} />
      )}
      {shown.problem && <small>{shown.problem}</small>}
    </div>
  );
}
