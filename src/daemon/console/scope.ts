/** What a browser's token opens: the networks, and not the daemon's backups, passphrase, webhooks or further sign-ins. */
import { NETWORK, type Route } from "../api/route.ts";

const OPEN = ["/v1/status", "/v1/fingerprint", "/v1/connect", "/v1/join", "/v1/networks", "/v1/console/session"];

export const isOpenToConsole = ({ path }: Route): boolean =>
  OPEN.includes(path) || (path.startsWith(NETWORK) && !path.startsWith(`${NETWORK}/webhooks`));
