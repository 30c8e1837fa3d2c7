/** What `GET /v1/status` says of relays. */
export interface RelayingStatus {
  /** Null unless this daemon relays. */
  serving: RelayLoad | null;
  slots: SlotView[];
}

export interface RelayLoad {
  slots: number;
  circuits: number;
  /** Passed on since the start. */
  bytes: number;
}

/** One of this daemon's slots at a relay. */
export interface SlotView {
  /** The relay's `peer_id`. */
  host: string;
  /** Where it last answered, or else where it is tried first. */
  address: string;
  state: "connecting" | "reserved" | "unreachable" | "refused";
}
