/** Groups and their keys. */

import { groupInput } from "../../../peer/inputs.ts";
import { lifetimeInput } from "../../../peer/slots/api.ts";
import { NETWORK, route } from "../route.ts";

export const groupRoutes = [
  route("GET", `${NETWORK}/groups`, {}, ({ peer }) => peer().groups.list()),
  route("POST", `${NETWORK}/groups`, { body: groupInput }, ({ peer, body }) => peer().groups.create(body)),
  route("GET", `${NETWORK}/groups/:group`, {}, ({ peer, part }) => peer().groups.get(part("group"))),
  route("POST", `${NETWORK}/groups/:group/rotate`, {}, ({ peer, part }) => peer().groups.rotate(part("group"))),
  route("POST", `${NETWORK}/groups/:group/claim`, {}, ({ peer, part }) => peer().groups.claim(part("group"))),
  route("PUT", `${NETWORK}/groups/:group/lifetime`, { body: lifetimeInput }, ({ peer, part, body }) =>
    peer().groups.setLifetime(part("group"), body),
  ),
  route("PUT", `${NETWORK}/direct/:user`, {}, ({ peer, part }) => peer().groups.direct(part("user"))),
];
