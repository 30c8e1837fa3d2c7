/** Reads the examples out of the manual. */
import { readdirSync, readFileSync } from "node:fs";

const pages = readdirSync("docs").filter((name) => name.endsWith(".md"));

/** Every fenced block under docs/, in order. test/package/readme.test.ts runs the README's. */
export const blocks = pages.flatMap((page) => {
  const text = readFileSync(`docs/${page}`, "utf8").replaceAll("\r", "");
  return [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)].map(({ 1: language, 2: code, index }) => {
    const place = `docs/${page}:${text.slice(0, index).split("\n").length}`;
    return { page, place, language, code };
  });
});

/** A test may neither be reachable from the LAN nor count on a port being free. */
export const onLoopback = (code) =>
  code
    .replace(/\/ip[46]\/(0\.0\.0\.0|::)\/tcp\/\d+/g, "/ip4/127.0.0.1/tcp/0")
    .replaceAll("127.0.0.1:7420", "127.0.0.1:0")
    .replace(/\b[\w.]*example\.org\b/g, "localhost");
