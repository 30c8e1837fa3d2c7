import { createClient, localDaemon } from "../../dist/src/client/node.js";
import { startDaemon } from "../../dist/src/daemon/daemon.js";

export const LOOPBACK = ["/ip4/127.0.0.1/tcp/0"];
export const TEAM = "/v1/networks/team";

const ignore = () => {};

/** A daemon in this process. One that does not listen publishes no address, so its folder holds none to dial later. */
export async function startDevice(folder, { peers = [], ...options } = {}) {
  const listen = { peers, api: { host: "127.0.0.1", port: 0 } };
  const { stop } = await startDaemon({ folder, listen, mdns: false, ...options }, ignore, ignore);
  const { api, token } = localDaemon(folder)();
  const sealsync = createClient({ api, token });

  async function request(method, path, body) {
    const headers = { authorization: `Bearer ${token}` };
    const response = await fetch(api + path, { method, headers, body: body && JSON.stringify(body) });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response;
  }

  return {
    folder,
    stop,
    sealsync,
    team: sealsync.network("team"),
    request,
    call: async (method, path, body) => (await request(method, path, body)).json(),
    connect: async (other) => sealsync.connect((await other.sealsync.status()).addresses[0]),
  };
}
