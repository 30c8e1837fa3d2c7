import type { HostId, Transport } from "../../src/ports.ts";
import { type Line, Switchboard } from "../../src/sync/switchboard.ts";
import type { Hint } from "../../src/wire/ids.ts";

export type LiveKey = Pick<Line, "kind" | "key"> & { hint: Hint };

/** Sees which transit keys a core listens under. They are in no file, but whoever seizes a running device has them. */
export class TransitMemory {
  #switchboard: Switchboard | undefined;
  #opened: (LiveKey & { host: HostId })[] = [];

  /** Call this before the core starts. */
  watch(transport: Transport): Transport {
    const listen = transport.listen.bind(transport);
    transport.listen = (listener) => {
      if (!(listener instanceof Switchboard)) throw new Error("Invariant broken: a core listens by something unknown");
      const openLine = listener.openLine.bind(listener);
      listener.openLine = (host, hint, line) => {
        this.#opened.push({ host, hint, kind: line.kind, key: line.key });
        openLine(host, hint, line);
      };
      this.#switchboard = listener;
      return listen(listener);
    };
    return transport;
  }

  keys(): LiveKey[] {
    this.#opened = this.#opened.filter(({ host, hint }) => this.#switchboard?.hasLine(host, hint));
    return [...this.#opened];
  }
}
