/** The step that takes a mailbox into use, or out of it. The steps for faults take a mailbox as they do a peer. */
import { required, SealsyncError } from "../../src/errors.ts";
import { boxesOf } from "../box.ts";
import type { Actor } from "./actor.ts";
import { defineAction } from "./define.ts";
import { Unmet } from "./stage.ts";

function takeUp(actor: Actor, name: string): void {
  const { core } = actor.other(name).device;
  const { link } = required(core.mailbox, "a mailbox").link();
  actor.ledger.secrets.push({ field: "link", value: link });
  actor.holding.peer.mailboxes.add({ link });
}

function giveUp({ stage, holding }: Actor, name: string): void {
  const box = boxesOf(stage.world, holding).find((each) => each.name === name);
  if (!box) throw new SealsyncError("unknown_mailbox", `${holding.name} does not use ${name}.`);
  holding.peer.mailboxes.remove(box.view.id);
}

const mailbox = defineAction({
  about: "Has the network use a mailbox, or stop using it. It does not wait for the mailbox.",
  fields: (names) => ({
    add: names.known("mailbox").optional().describe("It must be running, to give its link."),
    remove: names.known("mailbox").optional(),
  }),
  run(actor, { add, remove }) {
    if (add === undefined && remove === undefined) throw new Unmet('Say which mailbox to "add" or "remove"');
    if (add !== undefined) takeUp(actor, add);
    if (remove !== undefined) giveUp(actor, remove);
  },
});

export const mailboxSteps = { mailbox };
