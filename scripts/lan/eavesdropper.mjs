/** `node eavesdropper.mjs IP`: prints a line for each mDNS packet on that interface. It asks as Sealsync 0.1.0 does at each line of input. */
import { createInterface } from "node:readline";
import multicastDns from "multicast-dns";

const mdns = multicastDns({ interface: process.argv[2], bind: "0.0.0.0" });
const typesOf = (records) => records.map(({ type }) => type);

mdns.on("packet", ({ type, additionals }, { address }) => {
  console.log(JSON.stringify({ type, from: address, additionals: typesOf(additionals) }));
});
createInterface(process.stdin).on("line", () => mdns.query("_sealsync._udp.local", "PTR"));
