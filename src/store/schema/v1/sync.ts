/** What lets sync go on from where it was. */
export const sync = `
  -- A lane's sketch as it stood at one record, so that a start need only add those after it.
  CREATE TABLE sketches (
    network INTEGER NOT NULL,
    lane    INTEGER NOT NULL,
    through INTEGER NOT NULL,
    symbols BLOB NOT NULL,
    PRIMARY KEY (network, lane)
  ) STRICT;

  -- How far we have come in a neighbour's list.
  CREATE TABLE cursors (
    network INTEGER NOT NULL,
    peer    TEXT NOT NULL,
    lane    INTEGER NOT NULL,
    clock   INTEGER NOT NULL,
    seq     INTEGER NOT NULL,
    PRIMARY KEY (network, peer, lane)
  ) STRICT, WITHOUT ROWID;
`;
