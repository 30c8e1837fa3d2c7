/** Proofs, receipts and signed heads. */

import { consistencyInput, holdingInput, type ReceiptsView, talliesInput } from "../../../peer/proofs/api.ts";
import { slotReadInput } from "../../../peer/slots/api.ts";
import { NETWORK, route } from "../route.ts";
import { slotIn } from "./apps.ts";

const EVENT = `${NETWORK}/events/:event`;
const HEADS = `${NETWORK}/heads`;

export const proofRoutes = [
  route("GET", `${EVENT}/proof`, {}, ({ peer, part }) => peer().proofs.event(part("event"))),
  route("GET", `${NETWORK}/members/:user/proof`, { query: holdingInput }, ({ peer, part, query }) =>
    peer().proofs.holding(part("user"), query),
  ),
  route(
    "GET",
    `${NETWORK}/slots/:scope/:key/proof`,
    { query: slotReadInput.pick({ group: true, user: true }) },
    ({ peer, part, query }) => peer().proofs.slot({ ...slotIn(part), ...query }),
  ),

  route(
    "GET",
    `${EVENT}/receipts`,
    {},
    ({ peer, part }) => new Promise<ReceiptsView>((resolve) => peer().proofs.receipts(part("event"), resolve)),
  ),
  route("POST", `${NETWORK}/receipts`, { body: talliesInput }, ({ peer, body }) => peer().proofs.tallies(body)),

  route("GET", HEADS, {}, ({ peer }) => peer().proofs.heads()),
  route("POST", `${HEADS}/consistency`, { body: consistencyInput }, ({ peer, body }) =>
    peer().proofs.consistency(body),
  ),
  route("DELETE", `${HEADS}/:device/fault`, {}, ({ peer, part }) => peer().proofs.dismiss(part("device"))),
];
