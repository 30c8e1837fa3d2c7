/** What lets readable records displace parked ones, and bounds each author's upkeep. */
export const quota = `
  ALTER TABLE networks ADD COLUMN parked_bytes INTEGER NOT NULL DEFAULT 0;

  -- The author is set for an event that we have opened, and that waits for a head or for room in its author's share.
  ALTER TABLE parked ADD COLUMN bytes INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE parked ADD COLUMN author TEXT;
  ALTER TABLE parked ADD COLUMN removes INTEGER NOT NULL DEFAULT 0;
  CREATE INDEX parked_by_author ON parked (network, author, removes, awaits) WHERE author IS NOT NULL;
  UPDATE parked SET bytes = coalesce((SELECT length(r.bytes) FROM records r WHERE r.seq = parked.record), 0);
  UPDATE networks SET parked_bytes = (SELECT coalesce(sum(p.bytes), 0) FROM parked p WHERE p.network = networks.network);

  DROP TRIGGER count_parked;
  CREATE TRIGGER count_parked AFTER INSERT ON parked BEGIN
    UPDATE networks SET awaiting_key = awaiting_key + NEW.for_key, awaiting_other = awaiting_other + 1 - NEW.for_key,
      parked_bytes = parked_bytes + NEW.bytes
    WHERE network = NEW.network;
  END;
  DROP TRIGGER count_unparked;
  CREATE TRIGGER count_unparked AFTER DELETE ON parked BEGIN
    UPDATE networks SET awaiting_key = awaiting_key - OLD.for_key, awaiting_other = awaiting_other - 1 + OLD.for_key,
      parked_bytes = parked_bytes - OLD.bytes
    WHERE network = OLD.network;
  END;

  -- A note of each record that we had no room for, with what it would wait for if it were parked. One that is
  -- wanted may be fetched although its note stays.
  CREATE TABLE put_off (
    seq     INTEGER PRIMARY KEY,
    network INTEGER NOT NULL,
    lane    INTEGER NOT NULL,
    digest  BLOB NOT NULL,
    bytes   INTEGER NOT NULL,
    awaits  TEXT NOT NULL,
    author  TEXT,
    removes INTEGER NOT NULL,
    wanted  INTEGER NOT NULL DEFAULT 0
  ) STRICT;
  CREATE INDEX put_off_in_order ON put_off (network);
  CREATE UNIQUE INDEX put_off_by_digest ON put_off (network, digest);
  CREATE INDEX put_off_needed ON put_off (network) WHERE lane = 0 OR author IS NOT NULL;
  CREATE INDEX put_off_by_dep ON put_off (network, awaits);
  CREATE INDEX put_off_by_author ON put_off (network, author, removes, awaits) WHERE author IS NOT NULL;

  -- The bytes of each author's control and upkeep events, but for the notices of which only the latest is kept.
  CREATE TABLE shares (
    network INTEGER NOT NULL,
    author  TEXT NOT NULL,
    bytes   INTEGER NOT NULL,
    PRIMARY KEY (network, author)
  ) STRICT, WITHOUT ROWID;
  INSERT INTO shares (network, author, bytes)
    SELECT c.network, c.author, sum(length(r.bytes))
    FROM contexts c CROSS JOIN events e ON e.context = c.context CROSS JOIN records r ON r.seq = e.record
    WHERE c.lane = 0 AND c.type NOT IN ('slot', 'delete', 'prekey', 'address') GROUP BY c.network, c.author;

  -- Of those events, only the announcement of a day's key ever goes.
  CREATE TRIGGER free_share AFTER DELETE ON events WHEN OLD.lane = 0 AND OLD.expires_at IS NOT NULL BEGIN
    UPDATE shares SET bytes = bytes - coalesce((SELECT length(r.bytes) FROM records r WHERE r.seq = OLD.record), 0)
    WHERE network = OLD.network AND author = (SELECT c.author FROM contexts c WHERE c.context = OLD.context);
  END;
`;
