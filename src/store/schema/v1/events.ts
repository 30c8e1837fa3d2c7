/** The index of accepted events. */
export const events = `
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
`;
