/** Relays, and the trunks that daemons keep to them. */
import { DAY_MS, KIB, MIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** The relays of one network at which a device keeps a slot. Each costs a connection and two published addresses. */
export const RELAYS_PER_NETWORK_MAX = 4;

/** Trunks that a device opens only to call through a relay at which it has no slot. */
export const CALLING_TRUNKS_MAX = 32;

/** Trunks that a relay takes from the hosts that it serves, and so its slots. */
export const TRUNKS_MAX = 512;

/** One for a slot, one from joining, and two that died unnoticed. */
export const TRUNKS_PER_HOST_MAX = 4;

/** Trunks from anyone else: joiners, and strangers who have yet to be turned away. */
export const GUEST_TRUNKS_MAX = 64;

/** Circuits through one relay: eight neighbours each for half of its slots. */
export const CIRCUITS_MAX = 1024;

/** Circuits from or to one trunk: the neighbours of several networks. */
export const CIRCUITS_PER_TRUNK_MAX = 64;

/** Those of them that come from joiners, who must not crowd members out. */
export const GUEST_CIRCUITS_PER_SLOT_MAX = 8;

/** Slots, calls and searches that one trunk may ask for in a second. Each has the relay look through all its slots. */
export const TRUNK_REQUESTS_MAX = 256;

/** What a relay takes from one host in a second, over all its circuits. */
export const RELAYED_BYTES_PER_SECOND_MAX = 8 * MIB;

/** A relay stops reading from one end of a circuit while this much waits for the other. */
export const CIRCUIT_QUEUE_BYTES_MAX = 256 * KIB;

/** The latest invites of one network whose holders may call through a relay. */
export const PASSES_PER_NETWORK_MAX = 32;

/** The passes at one slot, which may serve several networks. */
export const PASSES_PER_SLOT_MAX = 256;

/** An expired link still gets through for this long, so that its holder is told why it fails. */
export const PASS_GRACE_MS = 7 * DAY_MS;

/** The members that a joiner is offered to choose from. */
export const FOUND_HOSTS_MAX = 8;

/** Each end of a trunk speaks this often, which also keeps a NAT's mapping alive. */
export const TRUNK_BEAT_MS = 3 * SECOND_MS;

/** A trunk that has missed two beats is dead. */
export const TRUNK_SILENCE_MS_MAX = 7 * SECOND_MS;

/** How long a relay waits for a stranger to show a pass, and a device keeps a trunk that carries nothing. */
export const TRUNK_IDLE_MS_MAX = 5 * SECOND_MS;

/** When a direct connection takes over, its frames wait for the relayed one's last, unless that is silent this long. */
export const HANDOVER_SILENCE_MS_MAX = 2 * SECOND_MS;

/** How long the relayed one then has to deliver what was queued on it. */
export const HANDOVER_MS_MAX = MINUTE_MS;

/** Direct addresses that are tried before a relay is. The others follow it. */
export const DIRECT_HEAD_START = 2;

/** Addresses given with `--announce`. A link has room for about two. */
export const PUBLIC_ADDRESSES_MAX = 4;
