/** What a mailbox keeps of a network besides its records and files, and what a member keeps of a mailbox. */
export const mailboxes = `
  -- On a mailbox, where a row of networks is a box: its deed, roster, guests and trays.
  CREATE TABLE boxes (
    network INTEGER PRIMARY KEY,
    state   BLOB NOT NULL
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
