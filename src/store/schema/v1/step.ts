import { deletion } from "./deletion.ts";
import { events } from "./events.ts";
import { files } from "./files.ts";
import { followers } from "./followers.ts";
import { mailboxes } from "./mailboxes.ts";
import { networks } from "./networks.ts";
import { proofs } from "./proofs.ts";
import { records } from "./records.ts";
import { search } from "./search.ts";
import { slots } from "./slots.ts";
import { sync } from "./sync.ts";
import { writes } from "./writes.ts";

/**
 * The step from an empty database to version 1. An area comes after those on whose tables it puts triggers, and a table
 * after those whose deletion adds rows to it, since a network's rows are erased in this order too.
 */
export const v1 = [
  networks,
  records,
  events,
  search,
  writes,
  deletion,
  files,
  slots,
  followers,
  sync,
  mailboxes,
  proofs,
].join("");
