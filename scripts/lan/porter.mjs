/**
 * Keeps a host's namespace alive, and passes connections from a Unix socket, which any namespace can reach, to the API
 * on that host's loopback. So a check can poll a daemon without starting a process each time.
 */
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";

const [socketPath, contactPath] = process.argv.slice(2);

createServer((client) => {
  try {
    const { hostname, port } = new URL(JSON.parse(readFileSync(contactPath, "utf8")).api);
    pipeline(client, connect(Number(port), hostname), client, () => {});
  } catch {
    client.destroy();
  }
}).listen(socketPath, () => console.log("ready"));
