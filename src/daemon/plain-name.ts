/** Leaves room in the 255 bytes of a name for a prefix, and for the suffix of a draft. */
const NAME_BYTES_MAX = 200;

/** What is left of a name that somebody else chose once it can name no folder, hide nothing and pass for no option. */
export function plainName(name: string): string {
  const characters = [...name.replace(/[/\\:*?"<>|\p{Other}\p{Line_Separator}\p{Paragraph_Separator}]/gu, "_")];
  // The end has the extension, so the start is what goes.
  while (Buffer.byteLength(characters.join("")) > NAME_BYTES_MAX) characters.shift();
  return characters.join("").replace(/^[\s.~-]+|[\s.]+$/g, "") || "file";
}
