import { expect, test } from "vitest";
import { isDialable, rankAddresses } from "../../src/net/addresses.ts";
import { isStranded } from "../../src/net/interfaces.ts";
import { readAnnounced, readTypedAddress } from "../../src/net/typed-address.ts";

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

test("a lost address strands the connections that may have used it, and no others", () => {
  const at = (name, cidr) => ({ name, cidr, address: cidr.split("/")[0], zone: name });
  const [lan, six, bridge] = [at("eth0", "10.0.0.2/24"), at("eth0", "fd00::2/64"), at("docker0", "172.17.0.1/16")];
  const stranded = (...now) =>
    ["10.0.0.9", "fd00::9", "172.17.0.9", "203.0.113.9", "127.0.0.1"].filter((ip) =>
      isStranded(ip, [lan, six, bridge], now),
    );
  expect(stranded(lan, six, bridge, at("wg0", "10.8.0.2/24"))).toEqual([]);
  expect(stranded(at("eth0", "10.0.0.3/24"), six, bridge)).toEqual(["10.0.0.9", "203.0.113.9"]);
  expect(stranded(lan, six)).toEqual(["172.17.0.9", "203.0.113.9"]);
  expect(stranded(lan, bridge)).toEqual(["fd00::9"]);
});

test.each([
  ["10.0.0.2:4001", "/ip4/10.0.0.2/tcp/4001"],
  ["10.0.0.2 4001", "/ip4/10.0.0.2/tcp/4001"],
  [' "/ip4/10.0.0.2/tcp/4001/".\r\n', "/ip4/10.0.0.2/tcp/4001"],
  ["ip4/10.0.0.2/tcp/4002/ws", "/ip4/10.0.0.2/tcp/4002/ws"],
  ["/ip6/fd00::2/tcp/4001/p2p/12D3KooWabc", "/ip6/fd00::2/tcp/4001"],
  ["[fd00::2]:4001", "/ip6/fd00::2/tcp/4001"],
  ["ws://10.0.0.2:4002/", "/ip4/10.0.0.2/tcp/4002/ws"],
  ["localhost:4001", expect.stringMatching(/^\/ip(4\/127\.0\.0\.1|6\/::1)\/tcp\/4001$/)],
])("a typed %j is understood", async (typed, first) => {
  expect((await readTypedAddress(typed)).addresses[0]).toEqual(first);
});

test.each([
  ["10.0.0.2", "has no port"],
  ["fd00::2", "has no port"],
  ["10.0.0.256:4001", "not an address"],
  ["/unix/tmp/socket", "not an address"],
  ["", "not an address"],
  ["10.0.0.2:70000", "No daemon can be reached"],
  ["0.0.0.0:4001", "No daemon can be reached"],
  ["sealsync://abc", "invite link"],
])("a typed %j is refused", async (typed, cause) => {
  await expect(readTypedAddress(typed)).rejects.toMatchObject({
    code: "bad_input",
    message: expect.stringContaining(cause),
  });
});

test.each([
  ["wss://sync.example.org", "/dns/sync.example.org/tcp/443/tls/ws"],
  ["https://sync.example.org:8443/", "/dns/sync.example.org/tcp/8443/tls/ws"],
  ["sync.example.org:4001", "/dns/sync.example.org/tcp/4001"],
  ["/dns6/sync.example.org/tcp/443/wss", "/dns6/sync.example.org/tcp/443/tls/ws"],
  ["[2001:db8::1]:4001", "/ip6/2001:db8::1/tcp/4001"],
])("%s is announced as %s", (typed, address) => {
  expect(readAnnounced([typed])).toEqual([address]);
});

test.each(["sync.example.org", "wss://example.org/sync", "0.0.0.0:4001", "0x7f.0x1:4001", "/dnsaddr/example.org"])(
  "%s cannot be announced",
  (typed) => {
    expect(() => readAnnounced([typed])).toThrow("Announce one such as");
  },
);
