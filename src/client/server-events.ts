export interface ServerEvent {
  name: string;
  id: string | undefined;
  data: unknown;
}

/** Reads server-sent events, in the form that a daemon writes them, from text that is cut anywhere. */
export class ServerEvents {
  #rest = "";

  /** The events that this piece completes. A keep-alive is none. */
  *take(piece: string): Generator<ServerEvent> {
    const blocks = (this.#rest + piece).split("\n\n");
    this.#rest = blocks.pop() ?? "";
    for (const block of blocks) {
      const lines = block.split("\n");
      const field = (key: string) => lines.find((line) => line.startsWith(`${key}: `))?.slice(key.length + 2);
      const name = field("event");
      if (name !== undefined) yield { name, id: field("id"), data: JSON.parse(field("data") ?? "null") };
    }
  }
}
