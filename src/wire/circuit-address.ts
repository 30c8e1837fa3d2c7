/**
 * The address of a daemon behind a relay is `RELAY_ADDRESS/p2p/RELAY_ID/p2p-circuit`. A link leaves the id out, to save
 * room: its holder takes whichever relay answers there.
 */
import type { HostId } from "../ports.ts";

const CIRCUIT = /^(?<address>\/.+?)(?:\/p2p\/(?<relay>\w+))?\/p2p-circuit$/;

export interface CircuitAddress {
  /** The relay's own. */
  address: string;
  relay?: HostId;
}

export const formatCircuitAddress = ({ address, relay }: CircuitAddress): string =>
  `${address}${relay ? `/p2p/${relay}` : ""}/p2p-circuit`;

export function parseCircuitAddress(text: string): CircuitAddress | undefined {
  const { address, relay } = CIRCUIT.exec(text)?.groups ?? {};
  return address === undefined ? undefined : { address, relay };
}

/** An address of any kind, as a link has it. */
export function shortAddress(text: string): string {
  const circuit = parseCircuitAddress(text);
  return circuit ? formatCircuitAddress({ address: circuit.address }) : text;
}
