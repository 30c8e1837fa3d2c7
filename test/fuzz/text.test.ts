/** What people and other programs hand us as text. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { multiaddr } from "@multiformats/multiaddr";
import { expect } from "vitest";
import { parse, stringify } from "yaml";
import { findScenarioFiles, formatScenario, parseScenario } from "../../sim/scenario/file.ts";
import { parsePolicy } from "../../src/auth/policy.ts";
import { PRESET_NAMES, resolvePolicy } from "../../src/auth/presets.ts";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { queryReader } from "../../src/daemon/api/query.ts";
import { ANNOUNCED_ADDRESSES_MAX } from "../../src/limits.ts";
import { isDialable, isOnLoopback, parseRemote } from "../../src/net/addresses.ts";
import { answersTo, legacyResponse, responseWith } from "../../src/net/mdns/answers.ts";
import { readRecords, recordsOf } from "../../src/net/mdns/records.ts";
import { feedInput, pageInput } from "../../src/peer/inputs.ts";
import { formatCircuitAddress, parseCircuitAddress } from "../../src/wire/circuit-address.ts";
import { formatLink, parseLink } from "../../src/wire/link.ts";
import { bodyFromText, bodyToText, LINK_BODY_BYTES_MAX } from "../../src/wire/link-text.ts";
import { team } from "../team.ts";
import { fuzz } from "./harness.ts";
import { mutateBytes, mutateText, mutateValue, noise } from "./mutate.ts";

const crypto = loadCrypto();
const addresses = ["/ip4/192.168.1.7/tcp/4001", "/ip6/fd00::7/tcp/4002/ws"];

fuzz("links", () => ({
  make(dice) {
    const [network, user] = ["ab".repeat(32), "cd".repeat(32)];
    const kind = dice.pick(["user", "device", "recovery"]);
    const link = formatLink(crypto, { kind, network, user, secret: noise(dice, 32), pinned: false, addresses });
    if (dice.chance(0.5)) return mutateText(dice, `Join us: <${link}>. See you!`);
    // With a checksum that holds, or the body would never be read.
    return bodyToText(crypto, mutateBytes(dice, bodyFromText(crypto, link)).subarray(0, LINK_BODY_BYTES_MAX));
  },
  feed(text) {
    const link = parseLink(crypto, text);
    expect([link.network.length, link.secret.length]).toEqual([64, 32]);
    return true;
  },
}));

fuzz("published addresses", () => ({
  make(dice) {
    const address = dice.pick([...addresses, "/dns/sync.example.org/tcp/443/tls/ws", "/dns4/example.org/tcp/4001"]);
    return mutateText(dice, address + dice.pick(["", "/p2p-circuit", `/p2p/12D3KooW${"a".repeat(44)}/p2p-circuit`]));
  },
  feed(text) {
    const circuit = parseCircuitAddress(text);
    if (circuit) expect(formatCircuitAddress(circuit)).toBe(text);
    const address = circuit?.address ?? text;
    const remote = parseRemote(address);
    // What we have checked is what libp2p will dial.
    if (remote) expect(Number(multiaddr(address).getComponents()[1].value)).toBe(remote.port);
    return remote;
  },
}));

fuzz("policies", () => {
  const manifests = PRESET_NAMES.map((name) => resolvePolicy(name).manifest);
  return {
    make: (dice) => JSON.parse(JSON.stringify(mutateValue(dice, dice.pick(manifests)))),
    feed(input) {
      const { manifest } = parsePolicy(input);
      expect(parsePolicy(manifest).manifest).toEqual(manifest);
      return true;
    },
  };
});

fuzz("scenarios", () => {
  const files = findScenarioFiles([fileURLToPath(new URL("../../scenarios", import.meta.url))]);
  const texts = files.map((path) => readFileSync(path, "utf8"));
  return {
    cost: 8,
    make(dice) {
      const text = dice.pick(texts);
      return dice.chance(0.5) ? mutateText(dice, text) : stringify(mutateValue(dice, parse(text)));
    },
    feed: (text) => formatScenario(parseScenario(text, "fuzz.yaml").scenario),
  };
});

fuzz("mDNS announcements", () => {
  // The codec of the mDNS library, which drops a packet that it cannot decode.
  const codec = createRequire(createRequire(import.meta.url).resolve("multicast-dns"))("dns-packet");
  const ours = recordsOf(`12D3KooW${"a".repeat(44)}`, addresses, []);
  const announcement = { ...responseWith(ours, ours), questions: ours.slice(0, 4) };
  const [text] = announcement.additionals;
  return {
    make(dice) {
      if (dice.chance(0.5)) return mutateBytes(dice, codec.encode(announcement));
      const data = text.data.map((entry) => Buffer.from(mutateText(dice, entry)).subarray(0, 255));
      return codec.encode({ additionals: [{ ...text, data }] });
    },
    feed(bytes) {
      let packet = null;
      try {
        packet = codec.decode(Buffer.from(bytes));
      } catch {
        return false;
      }
      for (const reply of [responseWith(answersTo(packet, ours), ours), legacyResponse(packet, ours) ?? {}])
        codec.encode(reply);
      const found = readRecords(packet, []).announced[0]?.addresses ?? [];
      expect(found.length).toBeLessThanOrEqual(ANNOUNCED_ADDRESSES_MAX);
      expect(found.filter((address) => !isDialable(address) || isOnLoopback(address))).toEqual([]);
      return found.length > 0;
    },
  };
});

fuzz("query strings and cursors", () => {
  const { alice } = team(["alice"]);
  for (const text of ["one", "two", "three"]) alice.send(text, { tags: ["news"] });
  const { events } = alice.peer;
  const firstItem = (input) => {
    const feed = events.follow(input, () => {});
    const [item] = feed.read(1);
    feed.close();
    return item ?? {};
  };
  const filter = { group: "main", type: "message", author: "alice", tag: "news", since: 0, until: 2 ** 50 };
  const routes = [
    [queryReader(pageInput), (query) => events.list(query), { after: events.list({ limit: 1 }).next, limit: 2 }],
    [queryReader(feedInput), firstItem, { resume: firstItem({}).cursor, live: false }],
  ];
  return {
    make(dice) {
      const [read, run, own] = dice.pick(routes);
      const query = { ...own, ...(dice.chance(0.5) && filter) };
      const format = (fields) => String(new URLSearchParams(Object.entries(fields ?? {})));
      const search = dice.chance(0.5) ? mutateText(dice, format(query)) : format(mutateValue(dice, query));
      return { read, run, url: `/events?${search}` };
    },
    feed: ({ read, run, url }) => run(read(url)),
  };
});
