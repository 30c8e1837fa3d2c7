/** What the stories about departures share. */
import { content } from "../../src/events/types/content.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { forge } from "../team.ts";

export const warningsOf = (person) => person.status().warnings.map(({ code }) => code);
export const lateOf = (person) =>
  person.peer.late.list().late.map(({ author, events, changes }) => [author.label, events, changes]);
export const holdsOf = (person) => person.peer.holds.list().holds.map(({ user, held }) => [user.label, held]);

/** Founds a group, and returns its id once all its members have it. */
export function groupOf(world, founder, members, terms = {}) {
  const { id } = founder.peer.groups.create({ name: "side", members, ...terms });
  world.settle();
  return id;
}

/** A message as its author could write it now, and which nobody has. Releasing it later is backdating. */
export function withheld(person, text, group = person.replica.id) {
  const key = chooseKey(person.replica, group, "content");
  return forge(person, undefined, { type: content("message"), key, payload: { data: { text } } });
}

export const slip = (person, record) => takeRecords(person.replica, [record]);

/** The events of one type that a device holds. */
export const countOf = (person, type) =>
  person.device.database.prepare("SELECT total(shown + hidden) AS n FROM contexts WHERE type = ?").get(type).n;
