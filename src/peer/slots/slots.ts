import type { z } from "zod";
import { fromHex, NO_BYTES, toHex } from "../../crypto/bytes.ts";
import { required, SealsyncError } from "../../errors.ts";
import { LIST_PAGE_BYTES_MAX } from "../../limits.ts";
import { addressOf, type SlotName } from "../../pipeline/fill-slot.ts";
import type { Replica } from "../../pipeline/replica.ts";
import type { SlotAddress } from "../../store/slots.ts";
import type { UserId } from "../../wire/ids.ts";
import { checked } from "../checked.ts";
import { Batch } from "../content/batch.ts";
import { notOurs } from "../content/cursors.ts";
import type { Roster } from "../roster.ts";
import {
  type SlotPlace,
  type Slots,
  type SlotView,
  slotInput,
  slotReadInput,
  slotsInput,
  slotWriteInput,
} from "./api.ts";
import { slotView, winnerOf } from "./reading.ts";
import { writeSlot } from "./writing.ts";

export const nameOf = (scope: SlotPlace["scope"], key: string): SlotName => ({
  scope: scope === "own" ? "Own" : "Shared",
  key,
});

export function slotsOf(replica: Replica, roster: Roster): Slots {
  function get({ group, scope, key, user }: z.output<typeof slotReadInput>) {
    if (user !== undefined && scope !== "own") throw new SealsyncError("bad_input", "user: a shared slot has none");
    const owner = user === undefined ? replica.me.user : roster.findUser(user);
    const winner = winnerOf(replica, addressOf(replica, roster.findGroup(group), nameOf(scope, key), owner));
    if (winner) return slotView(replica, roster, winner);
    throw new SealsyncError("unknown_slot", `The ${scope} slot ${key} has no value here.`);
  }

  return {
    get: (input) => get(checked(slotReadInput, input)),

    set(input) {
      const { value, ...place } = checked(slotWriteInput, input);
      writeSlot(replica, roster.findGroup(place.group), nameOf(place.scope, place.key), { data: value });
      return get(place);
    },

    delete(input) {
      const { group, scope, key } = checked(slotInput, input);
      writeSlot(replica, roster.findGroup(group), nameOf(scope, key), null);
    },

    list(input = {}) {
      const { group: reference, scope, key, user, after, limit } = checked(slotsInput, input);
      if (key !== undefined && !scope) throw new SealsyncError("bad_input", "scope: is needed with a key");
      const group = roster.findGroup(reference);
      const filter = {
        group,
        name: scope && key ? addressOf(replica, group, nameOf(scope, key), replica.me.user).name : undefined,
        owner: user === undefined ? undefined : roster.findUser(user),
        isOwned: scope && scope === "own",
      };
      const addresses = replica.store.slots.filled(filter, parseAddress(after), limit + 1);
      const view = (address: SlotAddress) =>
        slotView(replica, roster, required(winnerOf(replica, address), "the value of a filled slot"));
      const batch = new Batch<SlotView>(limit, LIST_PAGE_BYTES_MAX);
      const taken = batch.fill(addresses, (address) => batch.add(view(address)));
      const last = taken < addresses.length ? addresses[taken - 1] : undefined;
      return { slots: batch.items, next: last ? toHex(last.name) + last.owner : null };
    },
  };
}

function parseAddress(text: string | undefined): SlotAddress {
  if (text === undefined) return { name: NO_BYTES, owner: "" };
  const [, name, owner = ""] = /^([0-9a-f]{32})([0-9a-f]{64})?$/.exec(text) ?? [];
  if (!name) throw notOurs();
  return { name: fromHex(name), owner: owner as UserId | "" };
}
