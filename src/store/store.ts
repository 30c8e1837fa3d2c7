import { fromHex } from "../crypto/bytes.ts";
import type { Database } from "../ports.ts";
import { type GroupId, toId } from "../wire/ids.ts";
import { Arrivals } from "./arrivals.ts";
import { Boxes } from "./boxes.ts";
import { Changes } from "./changes.ts";
import { Content } from "./content.ts";
import { Contexts } from "./contexts.ts";
import { Deliveries } from "./deliveries.ts";
import { DirtyKeys } from "./dirty-keys.ts";
import { Edits } from "./edits.ts";
import { eraseNetwork, finishErasures } from "./erasures.ts";
import { EventIndex } from "./events.ts";
import { Files } from "./files.ts";
import { Held } from "./held.ts";
import { Imports } from "./imports.ts";
import { KeyUse } from "./key-use.ts";
import { LogTables } from "./log.ts";
import { MailboxNotes } from "./mailbox-notes.ts";
import { Parked } from "./parked.ts";
import { Progress } from "./progress.ts";
import { Receipts } from "./receipts.ts";
import { Records } from "./records.ts";
import { Rekeys } from "./rekeys.ts";
import { Retired } from "./retired.ts";
import { migrate } from "./schema.ts";
import { Seals } from "./seals.ts";
import { DEVICE, Secrets } from "./secrets.ts";
import { Slots } from "./slots.ts";
import { Spans } from "./spans.ts";
import { Sql } from "./sql.ts";
import { Tombstones } from "./tombstones.ts";
import { Usage } from "./usage.ts";
import { Watched } from "./watched.ts";
import { WebhookCursors } from "./webhook-cursors.ts";
import { Words } from "./words.ts";

/** One network's part of the database. */
export type NetworkStore = ReturnType<typeof networkStore>;

function networkStore(sql: Sql, network: number, id: GroupId, unicode: string) {
  return {
    id,
    secrets: new Secrets(sql, network),
    records: new Records(sql, network),
    parked: new Parked(sql, network),
    held: new Held(sql, network),
    contexts: new Contexts(sql, network),
    events: new EventIndex(sql, network),
    content: new Content(sql, network),
    spans: new Spans(sql, network),
    words: new Words(sql, network, unicode),
    imports: new Imports(sql, network),
    edits: new Edits(sql, network),
    tombstones: new Tombstones(sql, network),
    dirtyKeys: new DirtyKeys(sql, network),
    slots: new Slots(sql, network),
    changes: new Changes(sql, network),
    webhookCursors: new WebhookCursors(sql, network),
    retired: new Retired(sql, network),
    rekeys: new Rekeys(sql, network),
    receipts: new Receipts(sql, network),
    files: new Files(sql, network),
    boxes: new Boxes(sql, network),
    mailboxNotes: new MailboxNotes(sql, network),
    usage: new Usage(sql, network),
    keyUse: new KeyUse(sql, network),
    seals: new Seals(sql, network),
    progress: new Progress(sql, network),
    deliveries: new Deliveries(sql, network),
    arrivals: new Arrivals(sql, network),
    log: new LogTables(sql, network),
    watched: new Watched(sql, network),
    transaction: <T>(work: () => T): T => sql.transaction(work),
    scrubAfterCommit: (): void => sql.scrubAfterCommit(),
    freeing: <T>(work: () => T): T => sql.freeing(work),
    erase: (): void => eraseNetwork(sql, network),
  };
}

/** One device's database. */
export class Store {
  /** The secrets that belong to no network. */
  readonly secrets: Secrets;
  readonly #sql: Sql;
  readonly #unicode: string;

  /** `unicode` names the data by which this runtime splits text into words. */
  constructor(database: Database, unicode = "") {
    migrate(database);
    this.#sql = new Sql(database);
    this.secrets = new Secrets(this.#sql, DEVICE);
    this.#unicode = unicode;
    finishErasures(this.#sql);
  }

  transaction<T>(work: () => T): T {
    return this.#sql.transaction(work);
  }

  networks(): NetworkStore[] {
    return this.#sql
      .all<{ network: number; id: Uint8Array }>("SELECT network, id FROM networks ORDER BY network")
      .map(({ network, id }) => networkStore(this.#sql, network, toId<GroupId>(id), this.#unicode));
  }

  addNetwork(id: GroupId): NetworkStore {
    return networkStore(
      this.#sql,
      this.#sql.insert("INSERT INTO networks (id) VALUES (?)", fromHex(id)),
      id,
      this.#unicode,
    );
  }
}
