import { expect, test } from "vitest";
import { isDialable, rankAddresses } from "../../src/net/addresses.ts";
import { announcementOf, readAnnouncement } from "../../src/net/announcement.ts";

test("the LAN comes before bridges, TCP before WebSockets, loopback last and link-local never", () => {
  const ranked = [
    "/ip4/192.168.1.5/tcp/1",
    "/ip4/203.0.113.9/tcp/1",
    "/ip6/fd00::5/tcp/1",
    "/ip4/172.17.0.1/tcp/1",
    "/ip4/192.168.1.5/tcp/2/ws",
    "/ip4/127.0.0.1/tcp/1",
    "/ip6/::1/tcp/1",
  ];
  const found = ["/ip6/fe80::1/tcp/1", "/ip4/169.254.3.4/tcp/1", ...ranked.toReversed()];
  expect(rankAddresses(found, { docker0: [{ address: "172.17.0.1" }] })).toEqual(ranked);
});

test.each([
  "/dns4/example.org/tcp/1",
  "/dnsaddr/example.org",
  "/unix/tmp/socket",
  "/ip4/0.0.0.0/tcp/1",
  "/ip4/224.0.0.1/tcp/1",
  "/ip6/::ffff:169.254.3.4/tcp/1",
  "/ip4/10.0.0.1/tcp/0",
  "/ip4/10.0.0.1/tcp/65536",
  "/ip4/::1/tcp/1",
  "/ip4/10.0.0.1/tcp/1/http-path/x/ws",
  "",
])("%j is not dialled", (address) => {
  expect(isDialable(address)).toBe(false);
});

test("an announcement yields its sender's LAN addresses, and nothing if it is another service's", () => {
  const host = `12D3KooW${"a".repeat(44)}`;
  const packet = announcementOf(host, ["/ip4/10.0.0.2/tcp/1", "/ip4/127.0.0.1/tcp/1", "junk"]);
  expect(readAnnouncement(packet)).toEqual({ host, addresses: ["/ip4/10.0.0.2/tcp/1"] });
  const foreign = packet.additionals.map((record) => ({ ...record, name: "x._p2p._udp.local" }));
  expect(readAnnouncement({ additionals: foreign })).toBeUndefined();
});
