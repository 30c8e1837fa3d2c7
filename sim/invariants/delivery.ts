import { required } from "../../src/errors.ts";
import { devicesLetIn, seniorsOf } from "../../src/mailbox/roster.ts";
import { type Box, boxesInReach } from "../box.ts";
import type { Holding } from "../holding.ts";
import { replicaOf } from "../replica.ts";
import type { World } from "../world.ts";
import { recordsOwedByBox, recordsOwedToBox } from "./debts.ts";
import type { Check, Evidence } from "./define.ts";
import { isStalled } from "./exemptions.ts";

/**
 * A member and a mailbox that lets it in hold the same records, so those who are never online together converge, and what
 * is deleted does not stay there. The mailbox lets in whom such a member holds to be in, and not whom it holds to be out.
 */
export const delivery: Check = (evidence) => ({
  atRest(holdings) {
    const { world, violated } = evidence;
    const members = holdings.filter(({ device, status }) => status.state === "ready" && !isStalled(device));
    for (const member of members) {
      for (const box of boxesInReach(world, member)) {
        const objection = box.isOpen
          ? (difference(evidence, member, box) ?? intruder(member, box) ?? outcast(world, member, box, members))
          : unanswered(member, box);
        if (objection) return violated(objection);
      }
    }
  },
});

function difference(evidence: Evidence, member: Holding, box: Box): string | undefined {
  const [here, there] = [recordsOwedToBox(evidence, member, box), recordsOwedByBox(evidence, box, member)];
  if (here + there === 0) return undefined;
  const counts = `${here} only on ${member.name}, ${there} only on ${box.name}`;
  return `${member.name} and the mailbox ${box.name} hold different records: ${counts}`;
}

/** To be shut out is an answer. */
function unanswered({ name }: Holding, box: Box): string | undefined {
  const { state } = box.view;
  return state === "shut_out" ? undefined : `${name} reaches the mailbox ${box.name}, but says that it is ${state}`;
}

/** Only an admin can take a device off the roster, and not one that stands above it there. Anyone else must warn of it. */
function intruder(member: Holding, box: Box): string | undefined {
  const { me, projection } = replicaOf(member.peer);
  const state = required(box.state, "the state of a box that lets a member in");
  const removed = [...devicesLetIn(state)].filter((peer) => projection.membership.status(peer) === "removed");
  const seniors = seniorsOf(state, me.peer);
  const isOwnDuty = seniors && removed.some((peer) => !seniors.includes(peer));
  const isWarned = member.status.warnings.some(({ code }) => code === "mailbox_roster_stale");
  const claim = `The mailbox ${box.name} lets in a device that ${member.name} holds as removed`;
  if (isOwnDuty) return `${claim}, and could shut out`;
  return removed.length > 0 && !isWarned ? `${claim}, and does not warn of` : undefined;
}

function outcast(world: World, member: Holding, box: Box, holdings: Holding[]): string | undefined {
  const { me, projection } = replicaOf(member.peer);
  if (!projection.membership.admins().includes(me.peer)) return undefined;
  const other = holdings.find(
    (each) =>
      projection.membership.status(replicaOf(each.peer).me.peer) === "member" &&
      boxesInReach(world, each).some(({ device, isOpen }) => device === box.device && !isOpen),
  );
  return other && `The mailbox ${box.name} shuts out ${other.name}, whom the admin ${member.name} holds as a member`;
}
