/** What a mailbox keeps of a network besides its records and files, and what a member keeps of a mailbox. */
export const mailboxes = `
  -- On a mailbox, where a row of networks is a box: its deed, roster, guests and trays.
  CREATE TABLE boxes (
    network INTEGER PRIMARY KEY,
    state   BLOB NOT NULL
  ) STRICT;

  -- The event id of each record in a box, for its log.
  CREATE TABLE box_leaves (
    network INTEGER NOT NULL,
    seq     INTEGER NOT NULL,
    id      BLOB NOT NULL,
    PRIMARY KEY (network, seq)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX box_leaves_by_id ON box_leaves (network, id);

  -- The digests of the records that a removed device may fetch.
  CREATE TABLE notices (
    network INTEGER NOT NULL,
    peer    TEXT NOT NULL,
    digests BLOB NOT NULL,
    UNIQUE (network, peer)
  ) STRICT;

  -- Joiners' requests, each with a member's answer once there is one.
  CREATE TABLE letters (
    seq      INTEGER PRIMARY KEY AUTOINCREMENT,
    network  INTEGER NOT NULL,
    tray     TEXT NOT NULL,
    peer     TEXT NOT NULL,
    left_at  INTEGER NOT NULL,
    is_final INTEGER NOT NULL DEFAULT 0,
    request  BLOB NOT NULL,
    answer   BLOB,
    UNIQUE (network, peer, tray)
  ) STRICT;

  -- On a member: each mailbox that has let it in, with the id of its key and the latest roster seen there.
  CREATE TABLE mailbox_notes (
    network INTEGER NOT NULL,
    mailbox TEXT NOT NULL,
    peer    TEXT NOT NULL,
    roster  BLOB,
    UNIQUE (network, mailbox)
  ) STRICT;
`;
