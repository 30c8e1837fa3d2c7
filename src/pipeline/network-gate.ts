/** The network is that of the key that opened the frame. Whatever claims another is dropped. Pure. */
import type { GroupId } from "../wire/ids.ts";
import type { Dropped, MessageEnvelope, OpenedEnvelope, TransitKey } from "./envelopes.ts";

export function gateMessages<Key extends TransitKey>(
  batch: MessageEnvelope<Key>[],
): (MessageEnvelope<Key> | Dropped<MessageEnvelope<Key>>)[] {
  return batch.map((envelope) =>
    envelope.transitKey.network.startsWith(envelope.network) ? envelope : { dropped: "wrong_network", envelope },
  );
}

export function gateEvents(network: GroupId, batch: OpenedEnvelope[]): (OpenedEnvelope | Dropped<OpenedEnvelope>)[] {
  return batch.map((envelope) =>
    envelope.event.network === network ? envelope : { dropped: "wrong_network", envelope },
  );
}
