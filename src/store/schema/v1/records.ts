/** Records as they were received, and those of them that wait. */
export const records = `
  -- The set that is synced. The clock is the event's, or 0 while we cannot read it.
  CREATE TABLE records (
    seq     INTEGER PRIMARY KEY AUTOINCREMENT,
    network INTEGER NOT NULL,
    lane    INTEGER NOT NULL,
    clock   INTEGER NOT NULL,
    drop_at INTEGER,
    digest  BLOB NOT NULL,
    bytes   BLOB NOT NULL
  ) STRICT;
  CREATE UNIQUE INDEX records_by_digest ON records (network, digest);
  CREATE INDEX records_by_clock ON records (network, lane, clock);
  CREATE INDEX records_by_drop ON records (network, drop_at) WHERE drop_at IS NOT NULL;
  CREATE TRIGGER forget_record AFTER DELETE ON records BEGIN
    DELETE FROM parked WHERE record = OLD.seq;
    DELETE FROM rekeys WHERE record = OLD.seq;
    DELETE FROM sketches WHERE network = OLD.network AND lane = OLD.lane AND through >= OLD.seq;
    UPDATE networks SET bytes = bytes - length(OLD.bytes) WHERE network = OLD.network;
  END;

  -- Records that wait for something. Once it has come, awaits is empty until the record is taken up again.
  CREATE TABLE parked (
    record  INTEGER PRIMARY KEY,
    network INTEGER NOT NULL,
    for_key INTEGER NOT NULL,
    awaits  TEXT NOT NULL
  ) STRICT;
  CREATE INDEX parked_by_dep ON parked (network, awaits);
  CREATE TRIGGER count_parked AFTER INSERT ON parked BEGIN
    UPDATE networks SET awaiting_key = awaiting_key + NEW.for_key, awaiting_other = awaiting_other + 1 - NEW.for_key
    WHERE network = NEW.network;
  END;
  CREATE TRIGGER count_unparked AFTER DELETE ON parked BEGIN
    UPDATE networks SET awaiting_key = awaiting_key - OLD.for_key, awaiting_other = awaiting_other - 1 + OLD.for_key
    WHERE network = OLD.network;
  END;
`;
