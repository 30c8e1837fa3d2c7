/** Hellos, sessions and strangers. */
import { KIB, MIB, MINUTE_MS, SECOND_MS } from "./units.ts";

/** Hellos and sealed requests from one daemon, in one network. Each costs about 3 ms. */
export const HELLO_RATE_PER_HOST = { burst: 24, perSecond: 4 };

/** Hellos from all daemons, at the door of one network, and again at those of its invites. The burst lets a roomful join at once. */
export const HELLO_RATE = { burst: 256, perSecond: 50 };

/** A hello is known as a replay for this many more from the same daemon. */
export const HELLO_NONCES_KEPT = 64;

/** How long each attempt at a handshake waits at least. After the last, it is given up. */
export const CALL_WAITS_MS = [1, 1, 1, 2, 2, 2].map((seconds) => seconds * SECOND_MS);

/** An attempt waits four times as long as the last hello took to be answered, up to this. */
export const CALL_WAIT_MS_MAX = 20 * SECOND_MS;

/** A new sealed request replaces a transit secret this often, so a stolen one opens little. */
export const SESSION_RENEWAL_MS = 5 * MINUTE_MS;

/** No transit secret or transit prekey lives longer. */
export const SESSION_MS_MAX = 6 * MINUTE_MS;

/** Secrets under which one channel listens. Handshakes that cross or repeat each leave one. */
export const SESSIONS_PER_CHANNEL_MAX = 8;

/** How far a frame may be overtaken and still be told from a replay. */
export const REPLAY_WINDOW_FRAMES = 256;

/** Channels to peers that have yet to show that they are members. Each may make us hold a case in memory. */
export const STRANGER_CHANNELS_MAX = 8;

/** The control records that strangers may have on offer at one time: about 2,000 joins that we have not seen. */
export const CASE_BYTES_MAX = 32 * MIB;

/** What one stranger may offer whatever the others do, so that they cannot keep a newcomer from being heard. */
export const CASE_BYTES_ASSURED = MIB;

export const CASE_PAGE_BYTES = 128 * KIB;
export const CASE_PAGE_RATE = { burst: 256, perSecond: 32 };

/** A peer whose case has been heard and has not convinced within this time asks for admission again. */
export const KNOCK_AGAIN_MS = 4 * SECOND_MS;

/** A joiner gives one member this long to answer before it asks another, so that it is seldom admitted twice. */
export const KNOCK_PATIENCE_MS = 900;

/** Requests answered of those that arrive together. A peer has three under way at most, and repeats one that is lost. */
export const REQUESTS_PER_BATCH_MAX = 8;
