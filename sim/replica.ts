/** The way behind a core's API, for a dishonest peer and for checkers that must look in the middle of a transaction. */
import { SealsyncError } from "../src/errors.ts";
import type { Peer } from "../src/peer/api.ts";
import { NetworkPeer } from "../src/peer/peer.ts";
import type { Replica } from "../src/pipeline/replica.ts";
import type { Device } from "./world/device.ts";

export function replicaOf(peer: Peer): Replica {
  if (peer instanceof NetworkPeer) return peer.replica;
  throw new Error("Invariant broken: a core gave out a peer that is not its own");
}

/** Nothing, if the device is down or does not list the network, as while it is founding it. */
export function runningReplica(device: Device, network: string): Replica | undefined {
  try {
    return device.hasCore ? replicaOf(device.core.network(network)) : undefined;
  } catch (error) {
    if (error instanceof SealsyncError) return undefined;
    throw error;
  }
}
