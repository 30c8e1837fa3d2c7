/** Reaching a daemon by hand. */

import { z } from "zod";
import { CONNECT_WAIT_MS, TYPED_ADDRESS_CHARACTERS_MAX } from "../../../limits.ts";
import { readTypedAddress } from "../../../net/typed-address.ts";
import type { NetworkView } from "../../../peer/views.ts";
import { pollUntil } from "../polling.ts";
import { route } from "../route.ts";

/** The reply to `POST /v1/connect`. */
export interface ConnectView {
  peer_id: string;
  /** All of this device's. Those that it shares with that daemon have a neighbour whose `host` is `peer_id`. */
  networks: NetworkView[];
}

const body = z.strictObject({ address: z.string().max(TYPED_ADDRESS_CHARACTERS_MAX) });

export const reachRoutes = [
  route("POST", "/v1/connect", { body }, async ({ body, core, transport, reply }): Promise<ConnectView> => {
    const host = await transport.introduce(await readTypedAddress(body.address));
    const isMet = ({ state, neighbours }: NetworkView) =>
      state !== "joining" && neighbours.some((neighbour) => neighbour.host === host && neighbour.answering);
    // A daemon says nothing of a network that it is not in, so only time can tell.
    const networks = await pollUntil(
      reply,
      CONNECT_WAIT_MS,
      () => core.networks(),
      (all) => all.every(isMet),
    );
    return { peer_id: host, networks };
  }),
];
