/** A path as one word of a command that can be pasted. On Windows both shells take double quotes, which no path holds. */
export function shellWord(path: string, platform: string = process.platform): string {
  if (platform === "win32") return /^[\w.:\\-]+$/.test(path) ? path : `"${path}"`;
  return /^[\w./:-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
