/** The description of the routes for proofs. A proof's own schema is the one that `verify` reads it by. */
import { z } from "zod";
import { consistencyProof, faultProof, inclusionProof, logHead, stateProof } from "../../../proofs/format.ts";
import { operation } from "./operation.ts";

const [text, count] = [z.string(), z.int()];

const holder = z.object({ peer: text, user: text.nullable().describe("Null for a mailbox."), name: text });
const faultKind = z.enum(["shrunk", "forked", "restarted", "unproven"]);

export const logFault = holder.extend({ kind: faultKind, found_at: count, proof: faultProof }).meta({ id: "LogFault" });

const receipt = holder.extend({
  role: z.enum(["reader", "courier", "mailbox"]),
  reached: z.boolean(),
  receipt: inclusionProof.nullable().describe("Its signed word, if it is in reach now."),
});

const tally = z.object({
  id: text,
  readers: count.describe("The other devices that read the event's group."),
  reached: count.describe("How many of them are known to have had it."),
  carriers: count.describe("Mailboxes and other members that are known to have had it, and cannot read it."),
});

export const PROOF_OPERATIONS = {
  "GET N/events/:event/proof": operation("proveEvent", "Prove that this device has accepted an event", inclusionProof),
  "GET N/members/:user/proof": operation("proveHolding", "Prove whether a user holds a state or a trait", stateProof),
  "GET N/slots/:scope/:key/proof": operation("proveSlot", "Prove a slot's value, or that it has none", stateProof),
  "GET N/events/:event/receipts": operation(
    "getReceipts",
    "Which devices an event has reached, with the signed receipts of those in reach",
    z.object({ id: text, devices: z.array(receipt) }),
  ),
  "POST N/receipts": operation(
    "countReceipts",
    "How many devices each of some events has reached",
    z.object({ receipts: z.array(tally) }),
  ),
  "GET N/heads": operation(
    "listHeads",
    "The signed head of this device's log, and the last of each other",
    z.object({ own: logHead, others: z.array(holder.extend({ head: logHead, fault: faultKind.nullable() })) }),
  ),
  "POST N/heads/consistency": operation(
    "proveConsistency",
    "Prove that this device's log has only grown since a head",
    consistencyProof,
  ),
  "DELETE N/heads/:device/fault": operation("dismissFault", "Forget what was found wrong with a log", z.object({})),
};
