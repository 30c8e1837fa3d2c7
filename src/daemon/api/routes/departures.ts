/** What follows a departure: late events, overturned removals, and the rules in force. */
import type { FastifyReply } from "fastify";
import { SealsyncError } from "../../../errors.ts";
import type { Peer } from "../../../peer/api.ts";
import { acceptInput, lateInput, moveInput, releaseInput } from "../../../peer/departures/api.ts";
import { type Endings, endingsOf } from "../../endings.ts";
import { NETWORK, route } from "../route.ts";

/** A caller that hangs up during the wait calls the act off. So does a daemon that stops, and closes its database. */
export const endingsFor = ({ peer, reply }: { peer(): Peer; reply: FastifyReply }): Endings =>
  endingsOf(() => {
    if (reply.raw.destroyed) throw new SealsyncError("not_ready", "The request ended while this device caught up.");
    return peer();
  });

export const departureRoutes = [
  route("GET", `${NETWORK}/late`, { query: lateInput }, ({ peer, query }) => peer().late.list(query)),
  route("POST", `${NETWORK}/late/accept`, { body: acceptInput }, ({ peer, body }) => peer().late.accept(body)),
  route("GET", `${NETWORK}/holds`, {}, ({ peer }) => peer().holds.list()),
  route("POST", `${NETWORK}/holds/release`, { body: releaseInput }, ({ peer, body }) => peer().holds.release(body)),
  route("GET", `${NETWORK}/rules`, {}, ({ peer }) => peer().rules.get()),
  route("POST", `${NETWORK}/rules`, { body: moveInput }, ({ peer, body }) => peer().rules.move(body)),
];
