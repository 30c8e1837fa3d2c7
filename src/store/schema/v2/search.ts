/** What the index of words, the search for an event by its id, webhooks and the erasing of a network need. */
export const search = `
  -- The Unicode data by which a segment's words are split. Its events up to outdated are still split by other data.
  ALTER TABLE segments ADD COLUMN unicode TEXT;
  ALTER TABLE segments ADD COLUMN outdated INTEGER NOT NULL DEFAULT 0;

  CREATE INDEX auth_events_by_id ON events (network, id) WHERE lane = 0;

  ALTER TABLE webhook_cursors ADD COLUMN switched_off INTEGER NOT NULL DEFAULT 0;

  -- The numbers of networks that are gone, and of which rows may be left.
  CREATE TABLE erasures (erased INTEGER PRIMARY KEY) STRICT;
`;
