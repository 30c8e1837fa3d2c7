/** The networks that a device is in, and its local secrets. */
export const networks = `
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
`;
