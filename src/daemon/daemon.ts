/** A host with the HTTP API and webhooks. */
import type { Log } from "../ports.ts";
import { writeContact } from "./contact.ts";
import { explained } from "./errors.ts";
import { type HostOptions, startHost } from "./host.ts";
import { bindOrChooseAgain, chooseListening } from "./listening.ts";
import { fillReserve, withReserve } from "./reserve.ts";
import type { StatusView } from "./status.ts";
import { tokensOf } from "./tokens.ts";
import { Senders } from "./webhooks/senders.ts";

export interface Daemon {
  /** The API's base URL. */
  api: string;
  status(): StatusView;
  stop(): Promise<void>;
}

/** Resolves once `daemon.json` is written. `onStopRequest` is called when a client asks the daemon to stop. */
export async function startDaemon(options: HostOptions, log: Log, onStopRequest: () => void): Promise<Daemon> {
  const { folder } = options;
  const host = await startHost(options, log);
  try {
    const { serveApi } = await import("./api/server.ts");
    const webhooks = new Senders({ core: host.services.core, log });
    host.atStop(() => webhooks.stop());
    const status = (): StatusView => {
      const view = host.services.status();
      return { ...view, warnings: [...view.warnings, ...api.warnings, ...webhooks.warnings()] };
    };
    const tokens = withReserve(folder, () => tokensOf(folder));
    const services = { ...host.services, webhooks, status, requestStop: onStopRequest };
    const chooseApi = () => chooseListening(folder, { ...options.listen, peers: [] });
    const api = await bindOrChooseAgain(host.listening, chooseApi, (chosen) => serveApi(services, chosen.api, tokens));
    host.atStop(api.close);

    withReserve(folder, () => writeContact(folder, { pid: process.pid, api: api.url, token: tokens.owner }));
    fillReserve(folder);
    const { version, peer_id: id, crypto } = status();
    log("info", "started", { version, host: id, crypto });
    return { api: api.url, status, stop: host.stop };
  } catch (error) {
    await host.stop();
    throw explained(error);
  }
}
