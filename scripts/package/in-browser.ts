/** Compiled and never run: the client's types, as a web page sees them, with none of Node's. */
import * as client from "sealsync/client";

const network = client.createClient({ api: location.origin, token: "" }).network("team");
export const events: client.EventView[] = (await network.events.list()).events;

// @ts-expect-error: a browser has no data folder
client.localDaemon();
