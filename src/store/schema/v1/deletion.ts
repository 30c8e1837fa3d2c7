/** What was deleted, and the keys that must go with it. */
export const deletion = `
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

  -- A row for each hint under which content was accepted.
  CREATE TABLE key_use (
    network       INTEGER NOT NULL,
    hint          TEXT NOT NULL,
    events        INTEGER NOT NULL,
    first_used_at INTEGER NOT NULL,
    PRIMARY KEY (network, hint)
  ) STRICT, WITHOUT ROWID;
`;
