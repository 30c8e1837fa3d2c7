/** The pieces of the sentences about departures. */
import { argumentFor } from "../../shell-word.ts";
import type { GroupId, UserId } from "../../wire/ids.ts";
import type { Labelled } from "../labels.ts";
import { MAIN, type Roster } from "../roster.ts";

export const userView = ({ id, name, label }: Labelled<UserId>) => ({ user: id, name, label });

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function placeOf(roster: Roster, group: GroupId): string {
  const { label } = roster.group(group);
  return label === MAIN ? "the network" : `the group ${label}`;
}

/** The flag that a command needs to act in a group. */
export function groupFlag(roster: Roster, group: GroupId): string {
  const { label } = roster.group(group);
  return label === MAIN ? "" : ` --group ${argumentFor(label, group)}`;
}
