import { useRef, useState } from "preact/hooks";
import { Button } from "./controls.tsx";

/** A text to take elsewhere. Where the browser keeps the clipboard from us, it is selected instead. */
export function Copyable({ label, text }: { label: string; text: string }) {
  const shown = useRef<HTMLOutputElement>(null);
  const [caption, setCaption] = useState("Copy");
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      setCaption("Copied");
    } catch {
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      setCaption("Selected");
    }
  };
  return (
    <div class="copyable">
      <output ref={shown} aria-label={label}>
        {text}
      </output>
      <Button icon={caption === "Copy" ? "copy" : "check"} onClick={copy}>
        {caption}
      </Button>
    </div>
  );
}
