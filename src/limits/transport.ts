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

/** One batch is one transaction in the core. These keep it short, so that other daemons and the API get their turn. */
export const BATCH_FRAMES_MAX = 256;
export const BATCH_BYTES_TARGET = 512 * KIB;

/** A WebSocket message carries one Noise message, of at most 64 KiB. */
export const WEBSOCKET_MESSAGE_BYTES_MAX = 256 * KIB;

/** Connections in all: the neighbours of dozens of networks. */
export const CONNECTIONS_MAX = 512;

/** Two from dialling each other at once, and two that died unnoticed. */
export const CONNECTIONS_PER_HOST_MAX = 4;

/** New connections a second from one address, behind which a whole office may sit. */
export const INBOUND_PER_SECOND_MAX = 100;

/** Handshakes under way. All of a network's members may dial at once when we come back. */
export const INBOUND_HANDSHAKES_MAX = 128;
