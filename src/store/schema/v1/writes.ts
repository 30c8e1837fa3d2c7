/** What lets a write or an import be repeated without being doubled. */
export const writes = `
  -- The event that each line of an import became.
  CREATE TABLE imports (
    network  INTEGER NOT NULL,
    import   INTEGER NOT NULL,
    position INTEGER NOT NULL,
    clock    INTEGER NOT NULL,
    digits   TEXT NOT NULL,
    PRIMARY KEY (network, import, position)
  ) STRICT, WITHOUT ROWID;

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
`;
