/** What a proof that holds does and does not establish, in words. */
import type { Fact, Proof } from "../proofs/format.ts";
import type { LogHead } from "../wire/proofs.ts";
import { counted, dateAndTime } from "./format.ts";

export interface Explanation {
  /** What was proved, for a program. */
  subject: object;
  /** A name and a description for each thing that was signed. */
  heads: [string, string][];
  shows: string;
  limits: string[];
}

const WHOSE =
  "whose device that is, or that it is a member. Anyone can make a key: compare the id with one that you know";
const WHEN = "when it was signed. The time is the signer's own word";
const WHY = "why. A folder that was put back from a copy, or runs twice, does this too";

const describeHead = ({ size, root, signed_at }: LogHead): string =>
  `${counted(size, "event")}, root ${root}, dated ${dateAndTime(signed_at)}`;

export function explain(proof: Proof, isSignerKnown: boolean): Explanation {
  const explanation = "head" in proof ? explainHead(proof) : explainPair(proof);
  return { ...explanation, limits: [...(isSignerKnown ? [] : [WHOSE]), ...explanation.limits, WHEN] };
}

function explainHead(proof: Extract<Proof, { head: object }>): Explanation {
  if (proof.kind === "inclusion") {
    const { event, index, head } = proof;
    return {
      subject: { event, head },
      heads: [["log", describeHead(head)]],
      shows: `That device has signed that it accepted event ${event}, as number ${index + 1} in its log.`,
      limits: ["what the event says or who wrote it", "that the device still has it, or that a person has read it"],
    };
  }
  const { fact, head, network } = proof;
  const group = head.group === network ? "the network" : `group ${head.group}`;
  return {
    subject: { fact, head },
    heads: [["state", `root ${head.root}, dated ${dateAndTime(head.signed_at)}`]],
    shows: `That device has signed that in ${group}, ${describeFact(fact)}.`,
    limits: ["that it is so. This is one device's word, and it may have been behind", "that it is still so"],
  };
}

function describeFact(fact: Fact): string {
  if (fact.about === "slot") {
    const slot = fact.user ? `the own slot ${fact.key} of user ${fact.user}` : `the shared slot ${fact.key}`;
    return "value" in fact ? `${slot} has the value ${JSON.stringify(fact.value)}` : `${slot} has no value`;
  }
  return `user ${fact.user} ${fact.holds ? "holds" : "does not hold"} the ${fact.about} ${fact.name}`;
}

function explainPair({ kind, earlier, later }: Extract<Proof, { later: object }>): Explanation {
  const meanings: Record<typeof kind, [shows: string, limit: string]> = {
    consistency: [
      "That device's later log starts with the whole of the earlier: nothing was taken out, changed or reordered.",
      "which events are in it, or that the device has shown everyone the same log",
    ],
    forked: [`That device has signed two logs that differ in their first ${counted(earlier.size, "event")}.`, WHY],
    shrunk: ["That device has signed a shorter log after a longer one.", WHY],
    restarted: ["That device has begun a new log after signing the earlier one.", "why. A repair does this too"],
    unproven: [
      "That device has signed these two heads, in this order. That is no fault: an honest device signs such pairs too.",
      "that they conflict. Only whoever asked knows that the device gave no proof that they agree",
    ],
  };
  const [shows, limit] = meanings[kind];
  return {
    subject: { earlier, later },
    heads: [
      ["earlier", describeHead(earlier)],
      ["later", describeHead(later)],
    ],
    shows,
    limits: [limit],
  };
}
