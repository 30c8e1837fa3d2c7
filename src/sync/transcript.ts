/** A handshake message is signed whole, with the network and both ends, so that it is good for one connection only. */
import { utf8 } from "../crypto/bytes.ts";
import { labelled } from "../crypto/derive.ts";
import type { Label } from "../crypto/labels.ts";
import { BLANK_SIGNATURE, sign, verify } from "../crypto/signing.ts";
import { peerIdOf } from "../events/proof.ts";
import type { HostId } from "../ports.ts";
import type { GroupId, PeerId } from "../wire/ids.ts";
import { encodeMessage, type MessageOf } from "../wire/messages.ts";
import type { Party, Wiring } from "./session.ts";

type Signed = MessageOf<"offer" | "sync_request" | "join_request">;
type Without<Union, Field extends PropertyKey> = Union extends unknown ? Omit<Union, Field> : never;

/** What is particular to a sealed request. */
export type RequestBody = Without<
  MessageOf<"sync_request" | "join_request">,
  "prekeyId" | "secret" | "signingKey" | "signature"
>;

const labelOf = ({ type }: Signed): Label => (type === "offer" ? "offer-signature" : "request-signature");

function transcript(network: GroupId, from: HostId, to: HostId, message: Signed): Uint8Array {
  return labelled(labelOf(message), [
    utf8(from),
    utf8(to),
    encodeMessage(network, { ...message, signature: BLANK_SIGNATURE }),
  ]);
}

export function signFor(
  { replica, switchboard }: Wiring<Party>,
  host: HostId,
  fields: Without<Signed, "signingKey" | "signature">,
): Signed {
  const { signer } = replica.me;
  const message = { ...fields, signingKey: signer.publicKey, signature: BLANK_SIGNATURE };
  const signed = transcript(replica.id, switchboard.transport.id, host, message);
  return { ...message, signature: sign(replica.crypto, signer, "hybrid", labelOf(message), signed) };
}

/** The peer that signed a message from `host`, if the signature holds and is not our own. */
export function signerOf({ replica, switchboard }: Wiring<Party>, host: HostId, message: Signed): PeerId | undefined {
  const signed = transcript(replica.id, host, switchboard.transport.id, message);
  const peer = peerIdOf(replica.crypto, message.signingKey);
  const holds = verify(replica.crypto, message.signingKey, "hybrid", labelOf(message), signed, message.signature);
  if (holds && peer !== replica.me.peer) return peer;
  replica.countDrop("bad_signature");
  return undefined;
}
