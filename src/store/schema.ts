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
    undelivered    INTEGER NOT NULL DEFAULT 0,
    bytes          INTEGER NOT NULL DEFAULT 0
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
    drop_at INTEGER,
    digest  BLOB NOT NULL,
    bytes   BLOB NOT NULL
  ) STRICT;
  CREATE UNIQUE INDEX records_by_digest ON records (network, digest);
  CREATE INDEX records_by_clock ON records (network, lane, clock);
  CREATE INDEX records_by_drop ON records (network, drop_at) WHERE drop_at IS NOT NULL;
  CREATE TRIGGER forget_record AFTER DELETE ON records BEGIN
    DELETE FROM parked WHERE record = OLD.seq;
    DELETE FROM rekeys WHERE record = OLD.seq;
    DELETE FROM sketches WHERE network = OLD.network AND lane = OLD.lane AND through >= OLD.seq;
    UPDATE networks SET bytes = bytes - length(OLD.bytes) WHERE network = OLD.network;
  END;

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
    act          TEXT NOT NULL,
    shown        INTEGER NOT NULL DEFAULT 0,
    hidden       INTEGER NOT NULL DEFAULT 0,
    UNIQUE (network, lane, author, in_group, type, heads, parent_heads, act)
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
    expires_at INTEGER,
    hidden     INTEGER NOT NULL
  ) STRICT;
  CREATE UNIQUE INDEX events_in_order ON events (network, lane, clock, id);
  CREATE INDEX events_by_context ON events (context, clock);
  CREATE INDEX events_by_expiry ON events (network, expires_at) WHERE expires_at IS NOT NULL;
  CREATE TRIGGER forget_event AFTER DELETE ON events BEGIN
    UPDATE contexts SET shown = shown - 1 + OLD.hidden, hidden = hidden - OLD.hidden WHERE context = OLD.context;
    DELETE FROM tags WHERE (network, clock, id) = (OLD.network, OLD.clock, OLD.id);
    DELETE FROM edits WHERE (network, clock, id) = (OLD.network, OLD.clock, OLD.id);
  END;

  -- A tag is a keyed hash.
  CREATE TABLE tags (
    network INTEGER NOT NULL,
    tag     BLOB NOT NULL,
    clock   INTEGER NOT NULL,
    id      BLOB NOT NULL,
    PRIMARY KEY (network, tag, clock, id)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX tags_by_event ON tags (network, clock, id);

  -- Each edit, and each delete that counts, with what it says of its target.
  CREATE TABLE edits (
    network  INTEGER NOT NULL,
    clock    INTEGER NOT NULL,
    id       BLOB NOT NULL,
    target   BLOB NOT NULL,
    author   TEXT NOT NULL,
    type     TEXT NOT NULL,
    in_group TEXT NOT NULL,
    replaces TEXT NOT NULL,
    PRIMARY KEY (network, clock, id)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX edits_by_target ON edits (network, target);

  -- The earliest and latest time of the events in a stretch of logical clocks.
  CREATE TABLE spans (
    network     INTEGER NOT NULL,
    first_clock INTEGER NOT NULL,
    earliest    INTEGER NOT NULL,
    latest      INTEGER NOT NULL,
    PRIMARY KEY (network, first_clock)
  ) STRICT, WITHOUT ROWID;

  -- The keyed hashes of each event's words, five bytes each, by its number. FTS5 can scrub only terms that it is told,
  -- and its own copy of them would be text of more than twice the size.
  CREATE TABLE word_lists (
    seq    INTEGER PRIMARY KEY,
    hashes BLOB NOT NULL
  ) STRICT;
  CREATE VIEW word_terms AS SELECT seq, (
    WITH RECURSIVE starts (at) AS (SELECT 1 UNION ALL SELECT at + 5 FROM starts WHERE at + 5 < length(hashes))
    SELECT group_concat(hex(substr(hashes, at, 5)), ' ') FROM starts
  ) AS terms FROM word_lists;
  CREATE VIRTUAL TABLE words USING fts5 (
    terms, content = word_terms, content_rowid = seq, tokenize = ascii, detail = none, columnsize = 0
  );
  INSERT INTO words (words, rank) VALUES ('secure-delete', 1);
  CREATE TRIGGER scrub_words BEFORE DELETE ON word_lists BEGIN
    INSERT INTO words (words, rowid, terms) SELECT 'delete', seq, terms FROM word_terms WHERE seq = OLD.seq;
  END;

  -- How far each stretch of event numbers is indexed, under which key, and whether an event has gone from it since.
  CREATE TABLE segments (
    network INTEGER NOT NULL,
    first   INTEGER NOT NULL,
    through INTEGER NOT NULL,
    secret  INTEGER,
    spoilt  INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (network, first)
  ) STRICT, WITHOUT ROWID;
  CREATE TRIGGER forget_words AFTER DELETE ON events WHEN OLD.lane = 1 BEGIN
    DELETE FROM word_lists WHERE seq = OLD.seq;
    UPDATE segments SET spoilt = 1 WHERE network = OLD.network AND OLD.seq BETWEEN first AND through;
  END;
  CREATE TRIGGER move_words AFTER UPDATE OF seq ON events BEGIN
    DELETE FROM word_lists WHERE seq = OLD.seq;
    UPDATE segments SET spoilt = 1 WHERE network = OLD.network AND OLD.seq BETWEEN first AND through;
  END;

  -- Events whose words may no longer be those in the index.
  CREATE TABLE edited (
    network INTEGER NOT NULL,
    target  BLOB NOT NULL,
    PRIMARY KEY (network, target) ON CONFLICT IGNORE
  ) STRICT, WITHOUT ROWID;
  CREATE TRIGGER note_new_edit AFTER INSERT ON edits BEGIN
    INSERT INTO edited VALUES (NEW.network, NEW.target);
  END;
  CREATE TRIGGER note_lost_edit AFTER DELETE ON edits BEGIN
    INSERT INTO edited VALUES (OLD.network, OLD.target);
  END;
  CREATE TRIGGER note_judged_edit AFTER UPDATE OF hidden ON events BEGIN
    INSERT INTO edited SELECT network, target FROM edits WHERE (network, clock, id) = (NEW.network, NEW.clock, NEW.id);
  END;

  -- The event that each line of an import became.
  CREATE TABLE imports (
    network  INTEGER NOT NULL,
    import   INTEGER NOT NULL,
    position INTEGER NOT NULL,
    clock    INTEGER NOT NULL,
    digits   TEXT NOT NULL,
    PRIMARY KEY (network, import, position)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE tombstones (
    record   INTEGER PRIMARY KEY,
    network  INTEGER NOT NULL,
    target   BLOB NOT NULL,
    author   TEXT NOT NULL,
    type     TEXT NOT NULL,
    in_group TEXT NOT NULL
  ) STRICT;
  CREATE INDEX tombstones_by_target ON tombstones (network, target);

  CREATE TABLE dirty_keys (
    network    INTEGER NOT NULL,
    hint       TEXT NOT NULL,
    token      BLOB NOT NULL,
    announced  INTEGER NOT NULL,
    purged     INTEGER NOT NULL DEFAULT 0,
    since      INTEGER,
    rekeyed_at INTEGER,
    PRIMARY KEY (network, hint)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX dirty_keys_queued ON dirty_keys (network, since) WHERE since IS NOT NULL;
  CREATE INDEX dirty_keys_unannounced ON dirty_keys (network) WHERE NOT announced;

  CREATE TABLE retired (
    network   INTEGER NOT NULL,
    hint      TEXT NOT NULL,
    id        BLOB NOT NULL,
    announced INTEGER NOT NULL,
    PRIMARY KEY (network, hint, id)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX retired_by_id ON retired (network, id);
  CREATE INDEX retired_unannounced ON retired (network) WHERE NOT announced;

  CREATE TABLE rekeys (
    record  INTEGER PRIMARY KEY,
    network INTEGER NOT NULL,
    origin  TEXT NOT NULL,
    hint    TEXT NOT NULL,
    id      TEXT NOT NULL
  ) STRICT;
  CREATE INDEX rekeys_by_origin ON rekeys (network, origin);

  -- Writes that came with an idempotency key, which is kept as a keyed hash.
  CREATE TABLE receipts (
    network     INTEGER NOT NULL,
    key         BLOB NOT NULL,
    first_clock INTEGER NOT NULL,
    written_at  INTEGER NOT NULL,
    ids         BLOB NOT NULL,
    UNIQUE (network, key)
  ) STRICT;
  CREATE INDEX receipts_by_age ON receipts (network, written_at);

  -- A row for each file or share event. A share's source is the digest of the record that it opens, and its parcel is
  -- NULL while that record is not here. Its target is the event that it names, and it is stale when what it shows of
  -- that may have changed.
  CREATE TABLE attachments (
    record  INTEGER PRIMARY KEY,
    network INTEGER NOT NULL,
    seq     INTEGER NOT NULL,
    source  BLOB,
    target  BLOB,
    parcel  TEXT,
    shown   INTEGER,
    stale   INTEGER NOT NULL DEFAULT 0
  ) STRICT;
  CREATE INDEX attachments_by_seq ON attachments (network, seq);
  CREATE INDEX attachments_by_source ON attachments (network, source);
  CREATE INDEX attachments_by_parcel ON attachments (network, parcel);
  CREATE INDEX attachments_by_target ON attachments (network, target);
  CREATE INDEX attachments_stale ON attachments (network) WHERE stale;
  CREATE INDEX contexts_of_files ON contexts (network) WHERE type IN ('file', 'share');
  CREATE TRIGGER detach AFTER DELETE ON records BEGIN
    DELETE FROM attachments WHERE record = OLD.seq;
    UPDATE attachments SET parcel = NULL, stale = 1 WHERE (network, source) = (OLD.network, OLD.digest);
  END;
  CREATE TRIGGER outdate_by_delete AFTER INSERT ON tombstones BEGIN
    UPDATE attachments SET stale = 1 WHERE (network, target) = (NEW.network, NEW.target);
  END;
  CREATE TRIGGER outdate_by_retire AFTER INSERT ON retired BEGIN
    UPDATE attachments SET stale = 1 WHERE (network, target) = (NEW.network, NEW.id);
  END;

  -- A row for each file's chunks, which are outside the database. They are removed once no attachment names them.
  CREATE TABLE parcels (
    seq       INTEGER PRIMARY KEY,
    network   INTEGER NOT NULL,
    id        TEXT NOT NULL,
    size      INTEGER NOT NULL,
    hashes    BLOB NOT NULL,
    names     INTEGER NOT NULL DEFAULT 0,
    bytes     INTEGER NOT NULL DEFAULT 0,
    is_whole  INTEGER NOT NULL DEFAULT 0,
    is_wanted INTEGER NOT NULL DEFAULT 0,
    UNIQUE (network, id)
  ) STRICT;
  CREATE INDEX parcels_lacking ON parcels (network) WHERE NOT is_whole;
  CREATE INDEX parcels_loose ON parcels (network) WHERE names = 0;
  CREATE TRIGGER name_parcel AFTER INSERT ON attachments BEGIN
    UPDATE parcels SET names = names + 1 WHERE (network, id) = (NEW.network, NEW.parcel);
  END;
  CREATE TRIGGER unname_parcel AFTER DELETE ON attachments BEGIN
    UPDATE parcels SET names = names - 1 WHERE (network, id) = (OLD.network, OLD.parcel);
  END;
  CREATE TRIGGER rename_parcel AFTER UPDATE OF parcel ON attachments BEGIN
    UPDATE parcels SET names = names - 1 WHERE (network, id) = (OLD.network, OLD.parcel);
    UPDATE parcels SET names = names + 1 WHERE (network, id) = (NEW.network, NEW.parcel);
  END;

  -- A row for each hint under which content was accepted.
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

  -- Each write to a slot, whose name is a keyed hash. It stands if it counts, has a value and is not replaced. One
  -- that is own-only is founded while its user has a value there by a wider right, and any other always.
  CREATE TABLE slot_writes (
    network   INTEGER NOT NULL,
    id        BLOB NOT NULL,
    name      BLOB NOT NULL,
    owner     TEXT NOT NULL,
    record    INTEGER NOT NULL,
    in_group  TEXT NOT NULL,
    user      TEXT NOT NULL,
    rank      INTEGER NOT NULL,
    own_only  INTEGER NOT NULL,
    has_value INTEGER NOT NULL,
    counts    INTEGER NOT NULL,
    stands    INTEGER NOT NULL DEFAULT 0,
    founded   INTEGER NOT NULL,
    PRIMARY KEY (network, id)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX slot_writes_standing ON slot_writes (network, name, owner, founded, rank, id DESC) WHERE stands;
  CREATE INDEX slot_writes_own_only ON slot_writes (network, name, owner, user) WHERE own_only;
  CREATE INDEX slot_writes_founding ON slot_writes (network, name, owner, user)
    WHERE counts AND has_value AND NOT own_only;

  -- Which writes the writes that count replace: in their own slot, and of one user or, if that is empty, of any.
  CREATE TABLE slot_links (
    network   INTEGER NOT NULL,
    name      BLOB NOT NULL,
    owner     BLOB NOT NULL,
    earlier   BLOB NOT NULL,
    only_user BLOB NOT NULL,
    record    INTEGER NOT NULL,
    PRIMARY KEY (network, name, owner, earlier, only_user, record)
  ) STRICT, WITHOUT ROWID;

  -- For followers: the latest change of each slot, member, share and hidden event, numbered in the sequence of events.
  CREATE TABLE changes (
    seq      INTEGER PRIMARY KEY,
    network  INTEGER NOT NULL,
    kind     TEXT NOT NULL,
    in_group TEXT NOT NULL,
    subject  TEXT NOT NULL,
    record   INTEGER,
    UNIQUE (network, kind, in_group, subject)
  ) STRICT;

  CREATE TABLE webhook_cursors (
    network INTEGER NOT NULL,
    id      TEXT NOT NULL,
    cursor  TEXT NOT NULL,
    PRIMARY KEY (network, id)
  ) STRICT, WITHOUT ROWID;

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
  "edits",
  "spans",
  "segments",
  "edited",
  "imports",
  "tombstones",
  "dirty_keys",
  "retired",
  "rekeys",
  "receipts",
  "attachments",
  "parcels",
  "key_use",
  "sketches",
  "slot_writes",
  "slot_links",
  "changes",
  "webhook_cursors",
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
