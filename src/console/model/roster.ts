/** Who is in a network, what departures have left to answer, and what this user can be expected to be allowed. */
import type { GroupView, HoldView, InviteView, LateView, MemberView, Network, RulesView } from "../../client/index.ts";

export interface Roster {
  groups: GroupView[];
  /** By id, with those who are pending. */
  people: Map<string, MemberView>;
  members: MemberView[];
  pending: MemberView[];
  invites: InviteView[];
  late: LateView[];
  holds: HoldView[];
  rules: RulesView;
}

const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export async function readRoster(api: Network): Promise<Roster> {
  const [{ groups }, { members }, all, { invites }, { late }, { holds }, rules] = await Promise.all([
    api.groups.list(),
    api.members.list(),
    api.members.list({ all: true }),
    api.invites.list(),
    api.late.list(),
    api.holds.list(),
    api.rules.get(),
  ]);
  return {
    groups: groups.toSorted((a, b) => Number(b.name === "main") - Number(a.name === "main") || byName(a.name, b.name)),
    people: new Map(all.members.map((member) => [member.id, member])),
    members: members.toSorted((a, b) => byName(a.label, b.label)),
    pending: all.members.filter(({ state }) => state === "PENDING"),
    invites: invites.filter(({ state }) => state === "open"),
    late,
    holds,
    rules,
  };
}

/** The daemon sees to it that only a direct group's name starts so. */
export const isDirect = ({ name }: GroupView): boolean => name.startsWith("@");

export const partnerIn = (group: GroupView, { people }: Roster): MemberView | undefined =>
  isDirect(group) ? [...people.values()].find(({ label }) => `@${label}` === group.name) : undefined;

export const titleOf = (group: GroupView): string => (isDirect(group) ? group.name.slice(1) : group.name || "Unnamed");

/**
 * Whether to offer what the presets keep for a trait. The daemon is the judge. Where nobody has the trait, the policy is
 * one that we cannot guess, so the action is offered and a refusal is shown.
 */
export function mayActAs(trait: "admin" | "owner", user: string, members: MemberView[]): boolean {
  const holders = members.filter(({ traits }) => traits.includes(trait));
  return holders.length === 0 || holders.some(({ id }) => id === user);
}
