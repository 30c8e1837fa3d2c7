/** This device's Merkle log, and what it knows of its neighbours' logs. */
export const proofs = `
  -- The log has the network's events up to the one numbered through. Its peaks are enough to extend it.
  CREATE TABLE logs (
    network INTEGER PRIMARY KEY,
    id      BLOB NOT NULL,
    size    INTEGER NOT NULL,
    through INTEGER NOT NULL,
    peaks   BLOB NOT NULL
  ) STRICT;

  -- Which events 64 leaves stand for: a CBOR array of the gaps between their numbers, with 0 for a leaf that is folded.
  CREATE TABLE log_blocks (
    network   INTEGER NOT NULL,
    position  INTEGER NOT NULL,
    first_seq INTEGER NOT NULL,
    gaps      BLOB NOT NULL,
    PRIMARY KEY (network, position)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX log_blocks_by_seq ON log_blocks (network, first_seq);

  -- The hashes of full subtrees of a block or more, and of any that is folded: its events are gone, and so is all below it.
  CREATE TABLE log_nodes (
    network  INTEGER NOT NULL,
    level    INTEGER NOT NULL,
    position INTEGER NOT NULL,
    hash     BLOB NOT NULL,
    folded   INTEGER NOT NULL,
    PRIMARY KEY (network, level, position)
  ) STRICT, WITHOUT ROWID;

  -- Leaves whose events are gone, until they are folded. An event that is given a new number becomes a new leaf.
  CREATE TABLE log_gone (
    network INTEGER NOT NULL,
    seq     INTEGER NOT NULL,
    id      BLOB NOT NULL,
    PRIMARY KEY (network, seq)
  ) STRICT, WITHOUT ROWID;
  CREATE TRIGGER keep_leaf AFTER DELETE ON events BEGIN
    INSERT INTO log_gone SELECT network, OLD.seq, OLD.id FROM logs WHERE network = OLD.network AND through >= OLD.seq;
  END;
  CREATE TRIGGER keep_moved_leaf AFTER UPDATE OF seq ON events BEGIN
    INSERT INTO log_gone SELECT network, OLD.seq, OLD.id FROM logs WHERE network = OLD.network AND through >= OLD.seq;
  END;

  -- The sizes, as JSON, of the heads that another device may ask us to continue from.
  CREATE TABLE log_pins (
    network INTEGER NOT NULL,
    holder  TEXT NOT NULL,
    sizes   TEXT NOT NULL,
    UNIQUE (network, holder)
  ) STRICT;

  -- Another device's last head and what was found wrong with its log, as JSON, and the last event that it is known to have had.
  CREATE TABLE watched (
    network INTEGER NOT NULL,
    peer    TEXT NOT NULL,
    head    TEXT NOT NULL,
    fault   TEXT NOT NULL,
    reached INTEGER NOT NULL,
    UNIQUE (network, peer)
  ) STRICT;
`;
