/** `receipts` and `heads`, and the section that has them with `prove` and `verify`. */
import type { Command } from "commander";
import type { HeadsView, ReceiptsView, ReceiptView } from "../../peer/proofs/api.ts";
import type { LogHead } from "../../wire/proofs.ts";
import { path } from "../client.ts";
import type { Context } from "../context.ts";
import { define, defineListing } from "../define.ts";
import { dateAndTime, shortId } from "../format.ts";
import { dim, err, out, styled, type Text } from "../terminal.ts";
import { registerProve } from "./prove.ts";
import { registerVerify } from "./verify.ts";

export function registerProofs(program: Command, context: Context): void {
  define(program, "receipts <event_id>", "show which devices an event has reached", "receipts 1f2e3d4c").action(
    (id: string) => showReceipts(context, id),
  );
  registerProve(program, context);
  registerVerify(program, context);

  const { family, list } = defineListing(program, "heads", "show the signed heads of the devices' logs", "heads");
  list.action(() => listHeads(context));
  define(family, "dismiss <device>", "forget what was found wrong with a log", "heads dismiss 1f2e3d4c").action(
    async (device: string) => {
      const { api } = await context.network();
      context.show(await api.call("DELETE", path`/heads/${device}/fault`), "Dismissed. Its log is still watched.");
    },
  );
}

async function showReceipts(context: Context, id: string): Promise<void> {
  const { api } = await context.network();
  const reply = await api.get<ReceiptsView>(path`/events/${id}/receipts`);
  const rows = reply.devices.map((device) => [device.name, shortId(device.peer), device.role, describeReach(device)]);
  context.show(reply, () =>
    rows.length > 0
      ? out.table(["USER", "DEVICE", "ROLE", "REACHED"], rows)
      : err.line(dim("There is no other device.")),
  );
}

function describeReach({ reached, receipt }: ReceiptView): Text {
  if (receipt) return "yes, with a signed receipt";
  return reached ? "yes" : styled("yellow", "not that this device knows");
}

async function listHeads(context: Context): Promise<void> {
  const { network, api } = await context.network();
  const reply = await api.get<HeadsView>("/heads");
  const cells = ({ size, root, signed_at }: LogHead) => [String(size), shortId(root), dim(dateAndTime(signed_at))];
  context.show(reply, () => {
    out.table(
      ["USER", "DEVICE", "EVENTS", "ROOT", "SIGNED", ""],
      [
        [network.me.name, shortId(network.me.peer), ...cells(reply.own), dim("this device")],
        ...reply.others.map(({ name, peer, head, fault }) => [
          name,
          shortId(peer),
          ...cells(head),
          styled("yellow", fault ?? ""),
        ]),
      ],
    );
    for (const { name, peer, kind, found_at, proof } of network.log_faults) {
      const device = shortId(peer);
      out.line();
      out.line(styled("yellow", `${name} (${device}): ${kind}, found at ${dateAndTime(found_at)}`));
      const rows = (["earlier", "later"] as const).map((which) => [dim(which), ...cells(proof[which])]);
      out.table(undefined, rows, "  ");
      out.line(`  To keep the evidence: ${context.sealsync} prove --fault ${device}`);
      out.line(`  If you know why:      ${context.sealsync} heads dismiss ${device}`);
    }
  });
}
