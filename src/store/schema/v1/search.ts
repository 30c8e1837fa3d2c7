/** The index of words. */
export const search = `
  -- The keyed hashes of each event's words, five bytes each, by its number. FTS5 can scrub only terms that it is told,
  -- and its own copy of them would be text of more than twice the size.
  CREATE TABLE word_lists (
    seq    INTEGER PRIMARY KEY,
    hashes BLOB NOT NULL
  ) STRICT;
  CREATE VIEW word_terms AS SELECT seq, (
    WITH RECURSIVE starts (at) AS (SELECT 1 UNION ALL SELECT at + 5 FROM starts WHERE at + 5 < length(hashes))
    SELECT group_concat(hex(substr(hashes, at, 5)), ' ') FROM starts
  ) AS terms FROM word_lists;
  CREATE VIRTUAL TABLE words USING fts5 (
    terms, content = word_terms, content_rowid = seq, tokenize = ascii, detail = none, columnsize = 0
  );
  INSERT INTO words (words, rank) VALUES ('secure-delete', 1);
  CREATE TRIGGER scrub_words BEFORE DELETE ON word_lists BEGIN
    INSERT INTO words (words, rowid, terms) SELECT 'delete', seq, terms FROM word_terms WHERE seq = OLD.seq;
  END;

  -- How far each stretch of event numbers is indexed, under which key, and whether an event has gone from it since.
  CREATE TABLE segments (
    network INTEGER NOT NULL,
    first   INTEGER NOT NULL,
    through INTEGER NOT NULL,
    secret  INTEGER,
    spoilt  INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (network, first)
  ) STRICT, WITHOUT ROWID;
  CREATE TRIGGER forget_words AFTER DELETE ON events WHEN OLD.lane = 1 BEGIN
    DELETE FROM word_lists WHERE seq = OLD.seq;
    UPDATE segments SET spoilt = 1 WHERE network = OLD.network AND OLD.seq BETWEEN first AND through;
  END;
  CREATE TRIGGER move_words AFTER UPDATE OF seq ON events BEGIN
    DELETE FROM word_lists WHERE seq = OLD.seq;
    UPDATE segments SET spoilt = 1 WHERE network = OLD.network AND OLD.seq BETWEEN first AND through;
  END;

  -- Events whose words may no longer be those in the index.
  CREATE TABLE edited (
    network INTEGER NOT NULL,
    target  BLOB NOT NULL,
    PRIMARY KEY (network, target) ON CONFLICT IGNORE
  ) STRICT, WITHOUT ROWID;
  CREATE TRIGGER note_new_edit AFTER INSERT ON edits BEGIN
    INSERT INTO edited VALUES (NEW.network, NEW.target);
  END;
  CREATE TRIGGER note_lost_edit AFTER DELETE ON edits BEGIN
    INSERT INTO edited VALUES (OLD.network, OLD.target);
  END;
  CREATE TRIGGER note_judged_edit AFTER UPDATE OF hidden ON events BEGIN
    INSERT INTO edited SELECT network, target FROM edits WHERE (network, clock, id) = (NEW.network, NEW.clock, NEW.id);
  END;
`;
