/**
 * The calls that may end a right, for the HTTP API and the library alike.
 *
 * What the loser of a right wrote is saved only if the device that ends it holds that, so each call first catches up with
 * those in reach. The core is synchronous and cannot wait, so the wait is here. It never makes a call fail: with nobody in
 * reach the call goes ahead, and its reply says what that risks.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { POLL_MS } from "../limits.ts";
import type { Peer } from "../peer/api.ts";
import type { Preview, Warning } from "../peer/departures/api.ts";
import { CATCH_UP_RISKS } from "../peer/departures/backlog.ts";
import type { ChangeInput } from "../peer/inputs.ts";

/** The reply to a call that went ahead. */
export interface Outcome {
  /** What a person should know about it. Absent if there is nothing. */
  warnings?: Warning[];
}

export interface Endings {
  change(input: ChangeInput): Promise<Outcome>;
  removeDevice(device: string, options?: { now?: boolean }): Promise<Outcome>;
  leave(options?: { now?: boolean }): Promise<Outcome>;
}

interface Ending {
  now: boolean | undefined;
  preview(peer: Peer): Preview;
  /** Returns whether the ending is put off until all is delivered. Then it risks nothing. */
  act(peer: Peer): boolean;
}

const isDeparting = (peer: Peer): boolean => peer.status().reason_code === "departing";

/** `reach` is called again after each pause. It throws if the core has stopped or the caller has gone, and nothing is done. */
export function endingsOf(reach: () => Peer): Endings {
  async function end({ now, preview, act }: Ending): Promise<Outcome> {
    let peer = reach();
    const progress = !now && preview(peer).ends_right ? peer.catchUp() : () => "level" as const;
    let caughtUp = progress();
    while (caughtUp === "waiting") {
      await sleep(POLL_MS);
      peer = reach();
      caughtUp = progress();
    }
    const { warnings: foreseen } = preview(peer);
    const risk = act(peer) ? undefined : CATCH_UP_RISKS[caughtUp];
    const warnings = risk ? [risk, ...foreseen] : foreseen;
    return warnings.length > 0 ? { warnings } : {};
  }

  return {
    change: (input) =>
      end({
        now: input?.now,
        preview: (peer) => peer.members.preview(input),
        act(peer) {
          peer.members.change(input);
          return isDeparting(peer);
        },
      }),

    removeDevice: (device, options) =>
      end({
        now: options?.now,
        preview: (peer) => peer.devices.preview(device),
        act(peer) {
          peer.devices.remove(device, options);
          return isDeparting(peer);
        },
      }),

    leave: (options) =>
      end({
        now: options?.now,
        preview: (peer) => peer.members.preview({ changes: [{ do: "remove", user: peer.status().me.user }] }),
        act(peer) {
          peer.leave(options);
          return true;
        },
      }),
  };
}
