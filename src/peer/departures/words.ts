/** The pieces of the sentences about departures. */
import type { GroupId, UserId } from "../../wire/ids.ts";
import type { Labelled } from "../labels.ts";
import { MAIN, type Roster } from "../roster.ts";

export const userView = ({ id, name, label }: Labelled<UserId>) => ({ user: id, name, label });

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function placeOf(roster: Roster, group: GroupId): string {
  const { label } = roster.group(group);
  return label === MAIN ? "the network" : `the group ${label}`;
}

/** How a command names a user or a group: by its label if no shell could misread that, or else by its id. */
export const argumentFor = (label: string, id: string): string => (/^\w[\w.-]*$/.test(label) ? label : id.slice(0, 8));

/** The flag that a command needs to act in a group. */
export function groupFlag(roster: Roster, group: GroupId): string {
  const { label } = roster.group(group);
  return label === MAIN ? "" : ` --group ${argumentFor(label, group)}`;
}
