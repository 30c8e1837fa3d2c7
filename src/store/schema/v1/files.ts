/** Files, their shares and their parcels. */
export const files = `
  -- A row for each file or share event. A share's source is the digest of the record that it opens, and its parcel is
  -- NULL while that record is not here. Its target is the event that it names, and it is stale when what it shows of
  -- that may have changed.
  CREATE TABLE attachments (
    record  INTEGER PRIMARY KEY,
    network INTEGER NOT NULL,
    seq     INTEGER NOT NULL,
    source  BLOB,
    target  BLOB,
    parcel  TEXT,
    shown   INTEGER,
    stale   INTEGER NOT NULL DEFAULT 0
  ) STRICT;
  CREATE INDEX attachments_by_seq ON attachments (network, seq);
  CREATE INDEX attachments_by_source ON attachments (network, source);
  CREATE INDEX attachments_by_parcel ON attachments (network, parcel);
  CREATE INDEX attachments_by_target ON attachments (network, target);
  CREATE INDEX attachments_stale ON attachments (network) WHERE stale;
  CREATE INDEX contexts_of_files ON contexts (network) WHERE type IN ('file', 'share');
  CREATE TRIGGER detach AFTER DELETE ON records BEGIN
    DELETE FROM attachments WHERE record = OLD.seq;
    UPDATE attachments SET parcel = NULL, stale = 1 WHERE (network, source) = (OLD.network, OLD.digest);
  END;
  CREATE TRIGGER outdate_by_delete AFTER INSERT ON tombstones BEGIN
    UPDATE attachments SET stale = 1 WHERE (network, target) = (NEW.network, NEW.target);
  END;
  CREATE TRIGGER outdate_by_retire AFTER INSERT ON retired BEGIN
    UPDATE attachments SET stale = 1 WHERE (network, target) = (NEW.network, NEW.id);
  END;

  -- A row for each file's chunks, which are outside the database. They are removed once no attachment names them.
  CREATE TABLE parcels (
    seq       INTEGER PRIMARY KEY AUTOINCREMENT,
    network   INTEGER NOT NULL,
    id        TEXT NOT NULL,
    size      INTEGER NOT NULL,
    hashes    BLOB NOT NULL,
    names     INTEGER NOT NULL DEFAULT 0,
    bytes     INTEGER NOT NULL DEFAULT 0,
    is_whole  INTEGER NOT NULL DEFAULT 0,
    is_wanted INTEGER NOT NULL DEFAULT 0,
    UNIQUE (network, id)
  ) STRICT;
  CREATE INDEX parcels_lacking ON parcels (network) WHERE NOT is_whole;
  CREATE INDEX parcels_loose ON parcels (network) WHERE names = 0;
  CREATE TRIGGER name_parcel AFTER INSERT ON attachments BEGIN
    UPDATE parcels SET names = names + 1 WHERE (network, id) = (NEW.network, NEW.parcel);
  END;
  CREATE TRIGGER unname_parcel AFTER DELETE ON attachments BEGIN
    UPDATE parcels SET names = names - 1 WHERE (network, id) = (OLD.network, OLD.parcel);
  END;
  CREATE TRIGGER rename_parcel AFTER UPDATE OF parcel ON attachments BEGIN
    UPDATE parcels SET names = names - 1 WHERE (network, id) = (OLD.network, OLD.parcel);
    UPDATE parcels SET names = names + 1 WHERE (network, id) = (NEW.network, NEW.parcel);
  END;
`;
