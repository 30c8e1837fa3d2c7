import { SealsyncError } from "../errors.ts";
import type { Database } from "../ports.ts";

/** Step `n` takes the schema from version `n` to `n + 1`. A released step never changes: add another. */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE networks (
    network        INTEGER PRIMARY KEY AUTOINCREMENT,
    id             BLOB NOT NULL UNIQUE,
    awaiting_key   INTEGER NOT NULL DEFAULT 0,
    awaiting_other INTEGER NOT NULL DEFAULT 0,
    undelivered    INTEGER NOT NULL DEFAULT 0
  ) STRICT;

  -- Local events, encrypted under the root secret. Network 0 stands for the device itself.
  CREATE TABLE secrets (
    seq     INTEGER PRIMARY KEY AUTOINCREMENT,
    network INTEGER NOT NULL,
    blob    BLOB NOT NULL
  ) STRICT;

  -- The set that is synced. The clock is the event's, or 0 while we cannot read it.
  CREATE TABLE records (
    seq     INTEGER PRIMARY KEY AUTOINCREMENT,
    network INTEGER NOT NULL,
    lane    INTEGER NOT NULL,
    clock   INTEGER NOT NULL,
    digest  BLOB NOT NULL,
    bytes   BLOB NOT NULL
  ) STRICT;
  CREATE UNIQUE INDEX records_by_digest ON records (network, digest);
  CREATE INDEX records_by_clock ON records (network, lane, clock);

  -- Records that wait for something. Once it has come, awaits is empty until the record is taken up again.
  CREATE TABLE parked (
    record  INTEGER PRIMARY KEY,
    network INTEGER NOT NULL,
    for_key INTEGER NOT NULL,
    awaits  TEXT NOT NULL
  ) STRICT;
  CREATE INDEX parked_by_dep ON parked (network, awaits);
  CREATE TRIGGER count_parked AFTER INSERT ON parked BEGIN
    UPDATE networks SET awaiting_key = awaiting_key + NEW.for_key, awaiting_other = awaiting_other + 1 - NEW.for_key
    WHERE network = NEW.network;
  END;
  CREATE TRIGGER count_unparked AFTER DELETE ON parked BEGIN
    UPDATE networks SET awaiting_key = awaiting_key - OLD.for_key, awaiting_other = awaiting_other - 1 + OLD.for_key
    WHERE network = OLD.network;
  END;

  -- What many events have in common, and all that their right to exist depends on.
  CREATE TABLE contexts (
    context      INTEGER PRIMARY KEY,
    network      INTEGER NOT NULL,
    lane         INTEGER NOT NULL,
    author       TEXT NOT NULL,
    in_group     TEXT NOT NULL,
    type         TEXT NOT NULL,
    heads        TEXT NOT NULL,
    parent_heads TEXT NOT NULL,
    shown        INTEGER NOT NULL DEFAULT 0,
    hidden       INTEGER NOT NULL DEFAULT 0,
    UNIQUE (network, lane, author, in_group, type, heads, parent_heads)
  ) STRICT;

  -- Accepted events, numbered in the order in which they were accepted or, for content, came into view.
  CREATE TABLE events (
    seq        INTEGER PRIMARY KEY AUTOINCREMENT,
    network    INTEGER NOT NULL,
    lane       INTEGER NOT NULL,
    clock      INTEGER NOT NULL,
    id         BLOB NOT NULL,
    record     INTEGER NOT NULL,
    context    INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    hidden     INTEGER NOT NULL
  ) STRICT;
  CREATE UNIQUE INDEX events_in_order ON events (network, lane, clock, id);
  CREATE INDEX events_by_context ON events (context);

  -- A tag is a keyed hash.
  CREATE TABLE tags (
    network INTEGER NOT NULL,
    tag     BLOB NOT NULL,
    clock   INTEGER NOT NULL,
    id      BLOB NOT NULL,
    PRIMARY KEY (network, tag, clock, id)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE key_use (
    network       INTEGER NOT NULL,
    hint          TEXT NOT NULL,
    events        INTEGER NOT NULL,
    first_used_at INTEGER NOT NULL,
    PRIMARY KEY (network, hint)
  ) STRICT, WITHOUT ROWID;

  -- A lane's sketch as it stood at one record, so that a start need only add those after it.
  CREATE TABLE sketches (
    network INTEGER NOT NULL,
    lane    INTEGER NOT NULL,
    through INTEGER NOT NULL,
    symbols BLOB NOT NULL,
    PRIMARY KEY (network, lane)
  ) STRICT;

  -- How far we have come in a neighbour's list.
  CREATE TABLE cursors (
    network INTEGER NOT NULL,
    peer    TEXT NOT NULL,
    lane    INTEGER NOT NULL,
    clock   INTEGER NOT NULL,
    seq     INTEGER NOT NULL,
    PRIMARY KEY (network, peer, lane)
  ) STRICT, WITHOUT ROWID;
  `,
];

/** Every table with rows that belong to one network. */
export const NETWORK_TABLES = [
  "secrets",
  "parked",
  "records",
  "contexts",
  "events",
  "tags",
  "key_use",
  "sketches",
  "cursors",
  "networks",
] as const;

/** Brings the schema up to date, each step whole or not at all. A newer schema is refused and left as it is. */
export function migrate(database: Database, migrations = MIGRATIONS): void {
  const { user_version: version } = database.prepare("PRAGMA user_version").get() as { user_version: number };
  if (version > migrations.length) {
    throw new SealsyncError(
      "database_too_new",
      `This data folder is from a newer Sealsync (schema ${version}; this one knows ${migrations.length}). Upgrade Sealsync.`,
    );
  }
  for (const [step, sql] of migrations.entries()) {
    if (step < version) continue;
    database.transaction(() => database.exec(`${sql}; PRAGMA user_version = ${step + 1}`));
  }
}
