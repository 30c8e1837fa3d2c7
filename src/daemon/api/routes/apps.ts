/** Slots, ephemeral events and webhooks. */
import { checked } from "../../../peer/checked.ts";
import { ephemeralInput } from "../../../peer/ephemeral/api.ts";
import { slotInput, slotReadInput, slotsInput, slotWriteInput } from "../../../peer/slots/api.ts";
import { webhookInput } from "../../../peer/webhooks/api.ts";
import { NETWORK, route } from "../route.ts";

const SLOT = `${NETWORK}/slots/:scope/:key`;
const WEBHOOKS = `${NETWORK}/webhooks`;

const inGroup = slotInput.pick({ group: true });
export const slotIn = (part: (name: string) => string) =>
  checked(slotInput, { scope: part("scope"), key: part("key") });

export const appRoutes = [
  route("GET", `${NETWORK}/slots`, { query: slotsInput }, ({ peer, query }) => peer().slots.list(query)),
  route("GET", SLOT, { query: slotReadInput.pick({ group: true, user: true }) }, ({ peer, part, query }) =>
    peer().slots.get({ ...slotIn(part), ...query }),
  ),
  route("PUT", SLOT, { query: inGroup, body: slotWriteInput.pick({ value: true }) }, ({ peer, part, query, body }) =>
    peer().slots.set({ ...slotIn(part), ...query, ...body }),
  ),
  route("DELETE", SLOT, { query: inGroup }, ({ peer, part, query }) =>
    peer().slots.delete({ ...slotIn(part), ...query }),
  ),

  route("POST", `${NETWORK}/ephemeral`, { body: ephemeralInput }, ({ peer, body }) => peer().ephemeral.send(body)),

  route("GET", WEBHOOKS, {}, ({ peer, webhooks }) => webhooks.list(peer())),
  route("POST", WEBHOOKS, { body: webhookInput }, ({ peer, webhooks, body }) => webhooks.add(peer(), body)),
  route("DELETE", `${WEBHOOKS}/:webhook`, {}, ({ peer, webhooks, part }) => webhooks.remove(peer(), part("webhook"))),
];
