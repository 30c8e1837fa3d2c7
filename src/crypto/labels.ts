/**
 * A distinct label for every use of the hash and of a signature, so that no output of one use can stand for another.
 * On the wire each is `sealsync/1/` and the name given here.
 */
export type Label =
  // Identities
  | "ed25519-seed"
  | "ml-dsa-seed"
  | "signer-id"
  | "user-id"
  | "proof-seed"
  // Sealing
  | "prekey-id"
  | "seal-key"
  // Events and records
  | "event-signature"
  | "event-key"
  | "event-id"
  | "record-digest"
  | "wrap-key"
  | "wrap-nonce"
  | "key-token"
  | "key-hint"
  | "next-key"
  | "key-commitment"
  | "key-origin"
  | "share-receipt"
  // Ephemeral events
  | "ephemeral-key"
  | "ephemeral-signature"
  | "ephemeral-digest"
  // Transit
  | "network-door"
  | "invite-door"
  | "door-key"
  | "door-hint"
  | "relay-pass"
  | "transit-key"
  | "transit-hint"
  | "level-sum"
  | "offer-signature"
  | "request-signature"
  | "join-proof"
  | "join-consent"
  | "rules-mark"
  // Lists of held records
  | "list-page"
  | "list-digests"
  // Files
  | "chunk-hash"
  | "parcel-id"
  // Proofs
  | "log-head"
  | "head-link"
  | "state-head"
  | "state-fact"
  | "state-blind"
  | "state-salt"
  | "state-start"
  | "state-filler"
  // Mailboxes
  | "mailbox-tag"
  | "mailbox-door"
  | "box-id"
  | "box-deed"
  | "tray-id"
  | "roster-signature"
  | "stamp-key"
  | "letter-key"
  | "letter-signature"
  // Links
  | "link-checksum"
  // On this device only
  | "local-key"
  | "root-file-key"
  | "slot-name"
  | "backup-key"
  | "backup-checksum"
  | "tag-key"
  | "idempotency-key"
  | "search-word"
  | "correlation"
  | "tag";
