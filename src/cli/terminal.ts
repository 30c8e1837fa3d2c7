/** The way out to the terminal. It escapes all that it is given, so no caller can forget to. */

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Style = keyof typeof STYLES;
export type Text = string | { text: string; style: Style };

export const styled = (style: Style, text: string): Text => ({ text, style });
export const bold = (text: string): Text => styled("bold", text);
export const dim = (text: string): Text => styled("dim", text);

/** Rows for a table of facts, each under its heading. A heading with no fact is left out. */
export const factRows = (facts: Record<string, Text[]>): Text[][] =>
  Object.entries(facts).flatMap(([heading, values]) =>
    values.map((value, index) => [dim(index === 0 ? heading : ""), value]),
  );

/** Characters that move the cursor, command the terminal, or reorder the text around them. */
const UNSAFE = /[\p{Control}\p{Bidi_Control}\p{Line_Separator}\p{Paragraph_Separator}]/gu;

/** Writes each unsafe character as JSON would, so that JSON keeps its meaning. */
export function escapeUnsafe(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Characters that take two columns. Other scripts and rare cases only cost a table its alignment. */
const WIDE = /[\p{Emoji_Presentation}\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}]/gu;

function widthOf(part: Text): number {
  const shown = escapeUnsafe(typeof part === "string" ? part : part.text);
  return [...shown.replace(/[\p{Nonspacing_Mark}\p{Format}]/gu, "").replace(WIDE, "..")].length;
}

class Output {
  readonly #stream: NodeJS.WriteStream;
  readonly #closed = new AbortController();

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
    stream.on("error", (error: NodeJS.ErrnoException) => {
      // A reader that has seen enough, such as `head`, is no failure. A full disk is.
      if (error.code !== "EPIPE") process.exitCode = 1;
      this.#closed.abort();
    });
  }

  /** Aborted once nothing more can be written. */
  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  get #hasColour(): boolean {
    return this.#stream.isTTY === true && this.#stream.hasColors();
  }

  line(...parts: Text[]): void {
    this.#write(`${parts.map((part) => this.#render(part)).join("")}\n`);
  }

  json(value: unknown): void {
    this.line(JSON.stringify(value));
  }

  /** Lines of our own making, such as help. */
  paragraph(text: string): void {
    for (const line of text.replace(/\n$/, "").split("\n")) this.line(line);
  }

  /** Aligns the columns, and leaves out those in which no row has anything. */
  table(headings: string[] | undefined, rows: Text[][], indent = ""): void {
    const columns = [...(rows[0] ?? []).keys()].filter((column) => rows.some((row) => widthOf(row[column] ?? "") > 0));
    const all = [...(headings ? [headings.map(dim)] : []), ...rows].map((row) => columns.map((at) => row[at] ?? ""));
    const widths = columns.map((_, at) => all.reduce((widest, row) => Math.max(widest, widthOf(row[at] ?? "")), 0));
    for (const row of all) {
      const cells = row.slice(0, row.findLastIndex((cell) => widthOf(cell) > 0) + 1);
      const gapAfter = (cell: Text, at: number) => " ".repeat((widths[at] ?? 0) - widthOf(cell) + 2);
      this.line(
        indent,
        ...cells.flatMap((cell, at) => (at === cells.length - 1 ? [cell] : [cell, gapAfter(cell, at)])),
      );
    }
  }

  async qrCode(text: string): Promise<void> {
    const qrcode = await import("qrcode");
    // Without colours of its own the code is drawn for a dark background.
    const plain = { type: "utf8", color: { dark: "#ffffff", light: "#000000" } } as const;
    const drawing = this.#hasColour ? ({ type: "terminal", small: true } as const) : plain;
    this.#write(`${await qrcode.toString(text, { errorCorrectionLevel: "L", ...drawing })}\n`);
  }

  #render(part: Text): string {
    if (typeof part === "string") return escapeUnsafe(part);
    const text = escapeUnsafe(part.text);
    return this.#hasColour ? `\x1b[${STYLES[part.style]}m${text}\x1b[0m` : text;
  }

  #write(text: string): void {
    if (!this.closed.aborted) this.#stream.write(text);
  }
}

/** Results. */
export const out = new Output(process.stdout);
/** Progress, advice and errors. */
export const err = new Output(process.stderr);

/** A message may quote a user's text, so it gets two lines and any further line end is escaped. */
export function failWith(message: string, exitCode: number): void {
  const [cause = "", ...advice] = message.split("\n");
  err.line(styled("red", "error: "), cause);
  if (advice.length > 0) err.line(advice.join("\n"));
  process.exitCode = exitCode;
}
