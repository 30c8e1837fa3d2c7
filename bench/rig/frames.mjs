/**
 * Watches the messages that the cores of this process send. Frames are sealed, so nothing outside the process can tell
 * a record from the rest. This is the benchmark's only reach into the core.
 */
import { Switchboard } from "../../dist/src/sync/switchboard.js";

const { send } = Switchboard.prototype;

/** `watcher` sees each message, and returns whether it is sent or lost. It replaces the watcher before it. */
export function watchMessages(watcher) {
  Switchboard.prototype.send = function (host, wrapping, message) {
    if (watcher(message)) send.call(this, host, wrapping, message);
  };
}
