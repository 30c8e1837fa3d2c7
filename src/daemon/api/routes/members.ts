/** Users, their traits and their devices. The routes for one change are short forms of `changes`. */
import { z } from "zod";
import { changeInput, membersInput } from "../../../peer/inputs.ts";
import { NETWORK, route } from "../route.ts";

const MEMBER = `${NETWORK}/members/:user`;
const inGroup = { query: membersInput.pick({ group: true }) };
const ofUser = { query: z.strictObject({ user: z.string().min(1).optional() }) };
const atOnce = { query: z.strictObject({ now: z.boolean().default(false) }) };

const membership = (method: "PUT" | "DELETE", change: "add" | "remove") =>
  route(method, MEMBER, inGroup, ({ peer, part, query }) =>
    peer().members.change({ ...query, changes: [{ do: change, user: part("user") }] }),
  );

const trait = (method: "PUT" | "DELETE", change: "grant" | "revoke") =>
  route(method, `${MEMBER}/traits/:trait`, inGroup, ({ peer, part, query }) =>
    peer().members.change({ ...query, changes: [{ do: change, user: part("user"), trait: part("trait") }] }),
  );

export const memberRoutes = [
  route("GET", `${NETWORK}/members`, { query: membersInput }, ({ peer, query }) => peer().members.list(query)),
  route("GET", MEMBER, inGroup, ({ peer, part, query }) => peer().members.get(part("user"), query.group)),
  membership("PUT", "add"),
  membership("DELETE", "remove"),
  trait("PUT", "grant"),
  trait("DELETE", "revoke"),
  route("POST", `${NETWORK}/changes`, { body: changeInput }, ({ peer, body }) => peer().members.change(body)),
  route("GET", `${NETWORK}/audit`, inGroup, ({ peer, query }) => peer().members.audit(query.group)),

  route("GET", `${NETWORK}/devices`, ofUser, ({ peer, query }) => peer().devices.list(query.user)),
  route("DELETE", `${NETWORK}/devices/:device`, atOnce, ({ peer, part, query }) =>
    peer().devices.remove(part("device"), query),
  ),
];
