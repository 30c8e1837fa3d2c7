/** Queues and connections. */
import { KIB, MIB } from "./units.ts";

/** Small frames are joined up to this size, which just fits one Noise message. */
export const WRITE_BYTES_TARGET = 60 * KIB;

/** Above this much queued for one daemon, bulk data waits. Enough to keep a LAN busy between two turns. */
export const SEND_QUEUE_BYTES_CONGESTED = 2 * MIB;

/** Frames beyond this are lost. Leaves room for several of the largest on top of a congested queue. */
export const SEND_QUEUE_BYTES_MAX = 8 * MIB;

/** What a sender may have under way on one stream, and so what can still arrive after we pause it. */
export const STREAM_WINDOW_BYTES_MAX = 2 * MIB;

/** A stream is paused while this much waits for the core. */
export const RECEIVE_QUEUE_BYTES_MAX = MIB;

/** With this much queued for all connections together, in both directions, each queues as little as it can. */
export const QUEUES_BYTES_TIGHT = 8 * MIB;

/** All queues together. Past it, the newest connections that hold more than their share are ended. */
export const QUEUES_BYTES_MAX = 24 * MIB;

/** Streams on one connection: ours and libp2p's pings, with room to spare. */
export const STREAMS_PER_CONNECTION_MAX = 8;

/** Packets of the multiplexer, each of which may earn an answer, from a daemon that reads nothing meanwhile. */
export const UNREAD_ANSWERS_MAX = 8192;

/** One batch is one transaction in the core. These keep it short, so that other daemons and the API get their turn. */
export const BATCH_FRAMES_MAX = 256;
export const BATCH_BYTES_TARGET = 256 * KIB;

/** Records in one batch. More than fit it, unless they are smaller than any real one. */
export const RECORDS_PER_BATCH_MAX = 8192;

/** A WebSocket message carries one Noise message, of at most 64 KiB. */
export const WEBSOCKET_MESSAGE_BYTES_MAX = 256 * KIB;

/** Connections in all: the neighbours of dozens of networks. */
export const CONNECTIONS_MAX = 512;

/** Two from dialling each other at once, and two that died unnoticed. */
export const CONNECTIONS_PER_HOST_MAX = 4;

/** New connections a second from one address, behind which a whole office may sit. */
export const INBOUND_PER_SECOND_MAX = 100;

/** Connections in that have yet to open our stream. All of a network's members may dial at once when we come back. */
export const INBOUND_HANDSHAKES_MAX = 128;

/** Connections on which no frame has opened yet. Members say hello at once, so these are mostly strangers. */
export const UNHEARD_CONNECTIONS_MAX = 128;
