/** Groups and their keys. */
import { SealsyncError } from "../../../errors.ts";
import type { Peer } from "../../../peer/api.ts";
import { groupInput } from "../../../peer/inputs.ts";
import type { GroupView } from "../../../peer/views.ts";
import { NETWORK, route } from "../route.ts";

function findGroup(peer: Peer, reference: string): GroupView {
  const isPrefix = /^[0-9a-f]{8,}$/.test(reference);
  const matches = ({ id, name }: GroupView) => name === reference || (isPrefix && id.startsWith(reference));
  const [group, another] = peer.groups.list().groups.filter(matches);
  if (!group)
    throw new SealsyncError("unknown_group", "No group has that name or id. List the groups to see which do.");
  if (another) throw new SealsyncError("ambiguous_name", "Several groups have that name. Give the id of one.");
  return group;
}

export const groupRoutes = [
  route("GET", `${NETWORK}/groups`, {}, ({ peer }) => peer().groups.list()),
  route("POST", `${NETWORK}/groups`, { body: groupInput }, ({ peer, body }) => peer().groups.create(body)),
  route("GET", `${NETWORK}/groups/:group`, {}, ({ peer, part }) => findGroup(peer(), part("group"))),
  route("POST", `${NETWORK}/groups/:group/rotate`, {}, ({ peer, part }) => peer().groups.rotate(part("group"))),
  route("PUT", `${NETWORK}/direct/:user`, {}, ({ peer, part }) => peer().groups.direct(part("user"))),
];
