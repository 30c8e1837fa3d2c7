/** What keeps a departed author's events in view. */
export const departures = `
  CREATE INDEX events_out_of_view ON events (context) WHERE hidden;

  -- The pages of a list that a removal has committed to, until each is written as an event.
  CREATE TABLE unwritten_pages (
    seq     INTEGER PRIMARY KEY,
    network INTEGER NOT NULL,
    ending  TEXT NOT NULL,
    payload BLOB NOT NULL
  ) STRICT;
`;
