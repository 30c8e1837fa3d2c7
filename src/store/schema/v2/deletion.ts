/** What keeps a purge from costing unread events. */
export const deletion = `
  -- This device has heard of the others' prekeys since it wrote its events up to this number.
  CREATE TABLE settled_seals (
    network INTEGER PRIMARY KEY,
    seq     INTEGER NOT NULL
  ) STRICT;
  INSERT INTO settled_seals (network, seq) SELECT network, max(seq) FROM events GROUP BY network;
`;
