/** Which of a device's own events have yet to reach another. */
export const delivery = `
  -- A row for each such content event. It is gone once its record is, until we have looked whether that was by expiry.
  CREATE TABLE outbox (
    network    INTEGER NOT NULL,
    record     INTEGER NOT NULL,
    context    INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    expires_at INTEGER,
    is_gone    INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (network, record)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX outbox_gone ON outbox (network) WHERE is_gone;
  CREATE TRIGGER leave_outbox AFTER DELETE ON records BEGIN
    UPDATE outbox SET is_gone = 1 WHERE (network, record) = (OLD.network, OLD.seq);
  END;

  -- How many of them have lately expired there, and how far our clock was behind that of a device which refused them.
  CREATE TABLE lapses (
    network   INTEGER PRIMARY KEY,
    events    INTEGER NOT NULL,
    last_at   INTEGER NOT NULL,
    behind_ms INTEGER NOT NULL
  ) STRICT;
`;
