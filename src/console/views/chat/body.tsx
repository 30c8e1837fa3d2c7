/** What a message says. It is only ever a text node: there is no markup, and no link to follow. */
import { useState } from "preact/hooks";
import type { Network } from "../../../client/index.ts";
import { FOLDED_CHARACTERS_MAX, FOLDED_LINES_MAX } from "../../../limits.ts";
import { type Content, contentOf } from "../../model/content.ts";
import { Button } from "../../ui/controls.tsx";
import { Name } from "../../ui/names.tsx";
import { Attachment } from "./attachment.tsx";

export function Body({ api, id, content }: { api: Network; id: string; content: Content }) {
  if (content.kind === "text") return <Text text={content.text} />;
  if (content.kind === "file") return <Attachment api={api} id={id} file={content} />;
  if (content.kind === "other") {
    return (
      <div class="inset" data-kind="data">
        <small>
          An app's event: <Name>{content.type}</Name>
        </small>
        <Text text={content.json} />
      </div>
    );
  }
  const { shared } = content;
  if (!shared) return <small class="inset">What was shared here is gone, or has yet to arrive.</small>;
  return (
    <div class="inset">
      <small>
        Shared from <Name>{shared.author.label}</Name>
      </small>
      <Body api={api} id={id} content={contentOf(shared)} />
    </div>
  );
}

function Text({ text }: { text: string }) {
  const [isUnfolded, setUnfolded] = useState(false);
  const start = text.slice(0, FOLDED_CHARACTERS_MAX).split("\n", FOLDED_LINES_MAX).join("\n");
  if (start === text)
    return (
      <p class="text" dir="auto">
        {text}
      </p>
    );
  return (
    <div class="folded">
      <p class="text" dir="auto">
        {isUnfolded ? text : `${start}…`}
      </p>
      <Button kind="quiet" onClick={() => setUnfolded(!isUnfolded)}>
        {isUnfolded ? "Show less" : "Show all"}
      </Button>
    </div>
  );
}
