/** What streams and webhooks follow, and how far each webhook has come. */
export const followers = `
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
`;
