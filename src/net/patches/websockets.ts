/**
 * Bounds libp2p's WebSockets, for which it takes no options. This depends on how it dials, through the global
 * `WebSocket`, and on its listener's private `wsServer` and `server`.
 */
import { Server } from "node:net";
import { type ClientOptions, WebSocket, type WebSocketServer } from "ws";
import { required } from "../../errors.ts";
import { DIAL_TIMEOUT_MS, WEBSOCKET_MESSAGE_BYTES_MAX } from "../../limits.ts";
import { PATIENT_CONNECTING } from "../dual-stack.ts";
import { Porch } from "../porch.ts";
import { creditToClient } from "./forwarded-for.ts";

const ABNORMAL_CLOSURE = 1006;

/** A WebSocket that is safe to use as libp2p uses it. */
class GuardedWebSocket extends WebSocket {
  /** The server passes no address, and its own options, which `ws` reads from the third place. */
  constructor(address: string, _protocols?: unknown, options?: ClientOptions) {
    super(address, undefined, {
      ...options,
      ...PATIENT_CONNECTING,
      handshakeTimeout: DIAL_TIMEOUT_MS,
      maxPayload: WEBSOCKET_MESSAGE_BYTES_MAX,
      perMessageDeflate: false,
    });
    // libp2p listens only for the `close` that follows. An unheard `error` would let one bad packet end the process.
    this.on("error", () => {});
  }

  /** libp2p resets with a code that may not be sent, at which `ws` throws and leaves the socket open. */
  override close(code?: number, reason?: string | Buffer): void {
    if (code === ABNORMAL_CLOSURE) this.terminate();
    else super.close(code, reason);
  }
}

/**
 * libp2p dials with the global `WebSocket`, before it first waits. Node 20 has none, and that of later versions has none
 * of our bounds. The global is ours only for that moment, as a program that has us as a library may use it too.
 */
export function guardDial<Dialling>(dial: () => Dialling): Dialling {
  const theirs = Object.getOwnPropertyDescriptor(globalThis, "WebSocket");
  Object.defineProperty(globalThis, "WebSocket", { value: GuardedWebSocket, configurable: true });
  try {
    return dial();
  } finally {
    if (theirs) Object.defineProperty(globalThis, "WebSocket", theirs);
    else Reflect.deleteProperty(globalThis, "WebSocket");
  }
}

/**
 * libp2p takes no options for its server, which would buffer a message of 100 MiB for any stranger, and wait for
 * any number of upgrades for ever. Only its own is changed, as a program that has us as a library may run others.
 */
export function guardServer<Listener extends { close(): Promise<void> }>(
  listener: Listener,
  isProxied: boolean,
): Listener {
  const found = "wsServer" in listener ? (listener.wsServer as WebSocketServer) : undefined;
  const server = required(found, "the WebSocket server of libp2p's listener");
  // The only event that comes before libp2p reads the caller's address.
  if (isProxied) server.on("headers", (_, request) => creditToClient(request));
  Object.assign(server.options, { WebSocket: GuardedWebSocket, maxPayload: WEBSOCKET_MESSAGE_BYTES_MAX });

  const port = "server" in listener && listener.server instanceof Server ? listener.server : undefined;
  const porch = new Porch();
  required(port, "the TCP server of libp2p's listener").on("connection", (socket) => porch.enter(socket));
  server.on("headers", (_, { socket }) => porch.leave(socket));
  // libp2p knows nothing of a socket that has sent nothing, and would wait for its end.
  const close = listener.close.bind(listener);
  listener.close = () => {
    porch.clear();
    return close();
  };
  return listener;
}
