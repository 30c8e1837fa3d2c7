import type { Network, Promised } from "../app/api.ts";
import { untilReady } from "../app/waiting.ts";
import { endingsOf } from "../daemon/endings.ts";
import { type Gate, toApiError } from "./gate.ts";
import { download, follow, upload, type Way } from "./streams.ts";

/** The named calls of whatever `target` gives at the time. */
export function promised<Calls, Name extends keyof Calls>(
  gate: Gate,
  target: () => Calls,
  ...names: Name[]
): Promised<Calls, Name> {
  const calling =
    (name: Name) =>
    async (...input: unknown[]) =>
      gate.pass(() => {
        const calls = target();
        return Reflect.apply(calls[name] as () => unknown, calls, input);
      });
  return Object.fromEntries(names.map((name) => [name, calling(name)])) as Promised<Calls, Name>;
}

export function networkOf(way: Way): Network {
  const { gate, peer } = way;
  const own = promised(gate, peer, "status", "purge");
  const endings = endingsOf(() => gate.pass(peer));
  const refuse = (error: unknown) => Promise.reject(toApiError(error));
  return {
    ...own,
    ready: (options) => untilReady(own.status, options),
    leave: (options) => endings.leave(options).catch(refuse),
    events: {
      ...promised(gate, () => peer().events, "write", "get", "edit", "delete", "list", "count", "hidden"),
      ...promised(gate, () => peer().events, "compareImport", "import"),
      follow: (input = {}, { signal } = {}) => follow(way, input, signal),
      receipts: (id) => new Promise((resolve) => gate.pass(() => peer().proofs.receipts(id, resolve))),
    },
    slots: promised(gate, () => peer().slots, "get", "set", "delete", "list"),
    ephemeral: promised(gate, () => peer().ephemeral, "send"),
    files: {
      ...promised(gate, () => peer().files, "status", "fetch"),
      upload: (source, input) => upload(way, source, input),
      download: (id, input = {}) => download(way, id, input),
    },
    shares: promised(gate, () => peer().shares, "create", "revoke"),
    invites: promised(gate, () => peer().invites, "create", "list", "revoke"),
    members: {
      ...promised(gate, () => peer().members, "list", "get", "preview", "audit"),
      change: (input) => endings.change(input).catch(refuse),
    },
    groups: promised(gate, () => peer().groups, "create", "direct", "list", "get", "setLifetime", "claim", "rotate"),
    devices: {
      ...promised(gate, () => peer().devices, "list"),
      remove: (device, options) => endings.removeDevice(device, options).catch(refuse),
    },
    late: promised(gate, () => peer().late, "list", "accept"),
    holds: promised(gate, () => peer().holds, "list", "release"),
    rules: promised(gate, () => peer().rules, "get", "move"),
    mailboxes: promised(gate, () => peer().mailboxes, "add", "list", "remove"),
  };
}
