/** What a hostile member can make every peer do. Work is counted, not timed. */
import { expect, test } from "vitest";
import { Network } from "../../src/auth/network.ts";
import { parsePolicy } from "../../src/auth/policy.ts";
import { resume } from "../../src/auth/replay.ts";
import { ACK, bundle, grant, Story } from "./story.ts";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Counts how often a property of each object is read. */
function countReads(objects, property) {
  const counter = { reads: 0 };
  for (const object of objects) {
    const value = object[property];
    const get = () => {
      counter.reads++;
      return value;
    };
    Object.defineProperty(object, property, { get });
  }
  return counter;
}

const traits = times(200, (index) => `t${index}`);
const grants = (trait) => ["Grant", "Revoke"].map((event) => ({ event, operator: ["M"], scope: ["M"], trait }));
const wide = {
  states: ["M"],
  traits: traits.map((trait) => `${trait}(1)`),
  readers: [...traits, "M"].map((type) => ({ type, reads: "*" })),
  grants: grants(traits),
  customs: times(255, (index) => ({ event: `c${index}`, operator: "M", ops: ["C"] })),
  init: [{ state: "M", traits }],
};

test("a change of role does not go through the rules for content", () => {
  const story = new Story();
  const group = story.found("alice", { policy: wide });
  const rows = [...story.membership.group(group).policy.matrix.values()].filter(({ kind }) => kind === "custom");
  const counter = countReads(rows, "rules");
  story.write("alice", bundle(grant("alice", "t0")), story.now(group));
  expect([rows.length, story.members(group).length, counter.reads]).toEqual([255, 1, 0]);
});

test("a name that a policy repeats does not multiply its rules", () => {
  const { matrix } = parsePolicy({ ...wide, grants: grants([...traits, ...times(55, () => "t0")]) });
  expect(matrix.get("Grant(t0)").rules).toEqual(matrix.get("Grant(t1)").rules);
});

test.each([
  ["acks", ACK],
  ["changes", grant("bob")],
])("replaying four times as many forked %s takes less than six times the work", (_, action) => {
  const workFor = (forks) => {
    const story = new Story().join("bob");
    const at = story.now();
    for (let count = 0; count < forks; count++) story.write("alice", action, at);
    const network = new Network();
    for (const event of story.events) network.add(event);
    const { plain, founding, heads, nodes } = network.main;
    const counters = ["id", "device"].map((property) => countReads(nodes.values(), property));
    expect(resume(plain, plain.after(founding), heads).outcomes.size).toBe(story.events.length);
    return counters.reduce((sum, { reads }) => sum + reads, 0);
  };
  expect(workFor(400)).toBeLessThan(6 * workFor(100));
});
