/** Users, their traits and their devices. The routes for one change are short forms of `changes`. */
import { z } from "zod";
import { changeInput, membersInput } from "../../../peer/inputs.ts";
import { NETWORK, route } from "../route.ts";
import { departureRoutes, endingsFor } from "./departures.ts";

const MEMBER = `${NETWORK}/members/:user`;
const inGroup = { query: membersInput.pick({ group: true }) };
const ofUser = { query: z.strictObject({ user: z.string().min(1).optional() }) };
const atOnce = { query: changeInput.pick({ now: true }) };
const oneChange = { query: changeInput.pick({ group: true, now: true }) };

const membership = (method: "PUT" | "DELETE", change: "add" | "remove") =>
  route(method, MEMBER, oneChange, (call) =>
    endingsFor(call).change({ ...call.query, changes: [{ do: change, user: call.part("user") }] }),
  );

const trait = (method: "PUT" | "DELETE", change: "grant" | "revoke") =>
  route(method, `${MEMBER}/traits/:trait`, oneChange, ({ part, query, ...call }) =>
    endingsFor(call).change({ ...query, changes: [{ do: change, user: part("user"), trait: part("trait") }] }),
  );

export const memberRoutes = [
  route("GET", `${NETWORK}/members`, { query: membersInput }, ({ peer, query }) => peer().members.list(query)),
  route("GET", MEMBER, inGroup, ({ peer, part, query }) => peer().members.get(part("user"), query.group)),
  membership("PUT", "add"),
  membership("DELETE", "remove"),
  trait("PUT", "grant"),
  trait("DELETE", "revoke"),
  route("POST", `${NETWORK}/changes`, { body: changeInput }, (call) => endingsFor(call).change(call.body)),
  route("POST", `${NETWORK}/changes/preview`, { body: changeInput }, ({ peer, body }) => peer().members.preview(body)),
  route("GET", `${NETWORK}/audit`, inGroup, ({ peer, query }) => peer().members.audit(query.group)),

  route("GET", `${NETWORK}/devices`, ofUser, ({ peer, query }) => peer().devices.list(query.user)),
  route("DELETE", `${NETWORK}/devices/:device`, atOnce, (call) =>
    endingsFor(call).removeDevice(call.part("device"), call.query),
  ),
  ...departureRoutes,
];
