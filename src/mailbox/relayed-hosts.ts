import type { HostId, Relaying } from "../ports.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";

/**
 * The daemons that may call each other through this mailbox, for one box. A roster names no daemon, so a device's is the
 * one from which it last proved its key. That outlasts its channel, or each break of one would cut its circuits too.
 */
export class RelayedHosts {
  readonly #relaying: Relaying | undefined;
  readonly #box: GroupId;
  readonly #hosts = new Map<PeerId, HostId>();

  constructor(relaying: Relaying | undefined, box: GroupId) {
    this.#relaying = relaying;
    this.#box = box;
  }

  /** For a device that has been let in. */
  add({ peer, host }: { peer: PeerId; host: HostId }): void {
    if (this.#hosts.get(peer) === host) return;
    this.#hosts.set(peer, host);
    this.#tell();
  }

  keepOnly(isLetIn: (peer: PeerId) => boolean): void {
    const gone = [...this.#hosts.keys()].filter((peer) => !isLetIn(peer));
    for (const peer of gone) this.#hosts.delete(peer);
    if (gone.length > 0) this.#tell();
  }

  #tell(): void {
    this.#relaying?.serve(this.#box, [...this.#hosts.values()]);
  }
}
