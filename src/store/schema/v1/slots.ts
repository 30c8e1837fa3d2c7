/** Writes to slots, and which replace which. */
export const slots = `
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
`;
