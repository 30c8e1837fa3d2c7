/** A path as one word of a command that can be pasted. On Windows both shells take double quotes, which no path holds. */
export function shellWord(path: string, platform: string = process.platform): string {
  if (platform === "win32") return /^[\w.:\\-]+$/.test(path) ? path : `"${path}"`;
  return /^[\w./:-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

/** How a command names a user or a group: by its label if no shell could misread that, or else by its id. */
export const argumentFor = (label: string, id: string): string => (/^\w[\w.-]*$/.test(label) ? label : id.slice(0, 8));
