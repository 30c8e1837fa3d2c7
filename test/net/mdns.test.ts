/** What goes into mDNS packets and what is made of them. The LAN cases put them on a wire, with avahi. */
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { DOUBT_MS, LEGACY_TTL_SECONDS, MDNS_TTL_SECONDS, REFRESH_QUESTIONS } from "../../src/limits.ts";
import { isLocal } from "../../src/net/interfaces.ts";
import { answersTo, goodbyeTo, legacyResponse, responseWith } from "../../src/net/mdns/answers.ts";
import { browsing, readRecords, recordsOf, resolving } from "../../src/net/mdns/records.ts";
import { Sightings } from "../../src/net/mdns/sightings.ts";

const codec = createRequire(createRequire(import.meta.url).resolve("multicast-dns"))("dns-packet");
const carried = (packet) => codec.decode(codec.encode(packet));

const [ALICE, BOB] = ["a", "b"].map((letter) => `12D3KooW${letter.repeat(44)}`);
const [SERVICE, ADDRESS] = ["_sealsync._udp.local", "/ip4/10.0.0.2/tcp/4001"];
const INSTANCE = `${ALICE}.${SERVICE}`;
const ours = recordsOf(ALICE, [ADDRESS, "/ip4/10.0.0.2/tcp/4002/ws", "/ip4/10.8.0.2/tcp/4001"], ["10.0.0.2"]);

const announcing = (records) => responseWith(answersTo(carried(browsing([])), records), records);
const typesIn = ({ answers, additionals }) => [answers, additionals].map((part) => part.map(({ type }) => type).join());
const replyTo = (query) => typesIn(carried(responseWith(answersTo(carried(query), ours), ours)));

test.each([
  [SERVICE.toUpperCase(), "PTR", ["PTR", "TXT,SRV,A"]],
  [INSTANCE, "SRV", ["SRV", "A"]],
  [INSTANCE, "ANY", ["TXT,SRV", "A"]],
  [`${ALICE}.local`, "A", ["A", ""]],
  [`${ALICE}.local`, "AAAA", ["NSEC", ""]],
  ["_services._dns-sd._udp.local", "PTR", ["PTR", ""]],
  [SERVICE, "A", ["", ""]],
  [`${BOB}.${SERVICE}`, "TXT", ["", ""]],
])("a question for %s of type %s gets %j", (name, type, types) => {
  expect(replyTo({ questions: [{ name, type }] })).toEqual(types);
});

test("what the asker knows is not said again, unless it is about to forget it", () => {
  const knowing = (host, ttl) => replyTo(browsing([{ host, ttl }]))[0];
  expect([knowing(ALICE, 60), knowing(ALICE, 59), knowing(BOB, 120)]).toEqual(["", "PTR", "PTR"]);
  expect(replyTo({ questions: [{ name: INSTANCE, type: "ANY" }], answers: ours })).toEqual(["", ""]);
});

test("a plain resolver gets its id and question back, and records that it keeps only briefly", () => {
  const query = carried({ id: 7, questions: [{ name: INSTANCE, type: "SRV" }] });
  const answers = [{ ttl: LEGACY_TTL_SECONDS, flush: false, data: { port: 4001, target: `${ALICE}.local` } }];
  expect(carried(legacyResponse(query, ours))).toMatchObject({ id: 7, questions: query.questions, answers });
});

test("no packet needs more than one Ethernet frame", () => {
  const ips = Array.from({ length: 20 }, (_, index) => `fd00:1111:2222:3333:4444:5555:6666:${1000 + index}`);
  const many = recordsOf(
    ALICE,
    ips.map((ip) => `/ip6/${ip}/tcp/40001`),
    ips,
  );
  const hosts = Array(100).fill(BOB);
  const packets = [
    responseWith(many, many),
    goodbyeTo(many),
    browsing(hosts.map((host) => ({ host }))),
    resolving(hosts),
  ];
  for (const packet of packets) expect(codec.encodingLength(packet)).toBeLessThanOrEqual(1500 - 48);
});

test("daemons are found in either section and several to a packet, but not under another service or another's name", () => {
  const [alices, bobs] = [ALICE, BOB].map((host) => recordsOf(host, [ADDRESS, "/ip4/127.0.0.1/tcp/1", "junk"], []));
  const found = (packet) => readRecords(carried(packet), []).announced;
  const [alice, bob] = [ALICE, BOB].map((host) => ({ host, addresses: [ADDRESS], ttl: MDNS_TTL_SECONDS }));
  expect(found(announcing(alices))).toEqual([alice]);
  expect(found({ answers: [...alices, ...bobs] })).toEqual([alice, bob]);
  for (const name of [`${ALICE}._p2p._udp.local`, `${BOB}.${SERVICE}`]) {
    expect(found({ answers: alices.map((record) => ({ ...record, name })) })).toEqual([]);
  }
});

test("a goodbye is no sighting, and has nothing where 0.1.0 would take it for one", () => {
  const goodbye = carried(goodbyeTo(ours));
  expect(readRecords(goodbye, [])).toEqual({ announced: [], named: [], gone: [ALICE, ALICE] });
  expect(typesIn(goodbye)).toEqual(["PTR,TXT,SRV,A", ""]);
});

test("an announcement names no public host beyond our own links, and none is heard from one", () => {
  const attached = ["192.0.2.7/24", "2001:db8:1::7/64"].map((cidr) => ({ cidr }));
  const near = ["192.0.2.9", "2001:db8:1::9", "10.9.0.1"];
  const far = ["203.0.113.9", "2001:db8:2::9", "::ffff:203.0.113.9", "::1"];
  const addressOf = (ip) => `/ip${ip.includes(":") ? 6 : 4}/${ip}/tcp/1`;
  const packet = announcing(recordsOf(ALICE, [...far, ...near].map(addressOf), []));
  expect(readRecords(packet, attached).announced[0].addresses).toEqual(near.map(addressOf));
  const senders = [...far, ...near, "fe80::9%eth0"];
  expect(senders.filter((ip) => isLocal(ip, attached))).toEqual([...near, "fe80::9%eth0"]);
});

function sightingOfAlice() {
  let seconds = 0;
  const sightings = new Sightings(() => 1000 * seconds);
  sightings.heard(ALICE, ADDRESS, MDNS_TTL_SECONDS);
  /** Returns the times at which she was asked for. */
  const pass = (count) =>
    Array.from({ length: count }).flatMap(() => (++seconds && sightings.takeDue().length > 0 ? seconds : []));
  return { sightings, pass };
}

test("a daemon is left in peace for most of its record's life, then asked for, and then forgotten", () => {
  const { sightings, pass } = sightingOfAlice();
  expect([pass(50), sightings.known()]).toEqual([[], [{ host: ALICE, ttl: 70 }]]);
  expect([pass(45), sightings.known()]).toEqual([[], []]);
  expect([pass(24).length, sightings.has(ALICE)]).toEqual([REFRESH_QUESTIONS, true]);
  expect([pass(1), sightings.has(ALICE)]).toEqual([[], false]);
});

test("one that cannot be dialled is asked for at once: it is unreachable if it answers, and else forgotten", () => {
  const [answering, silent] = [sightingOfAlice(), sightingOfAlice()];
  for (const { sightings, pass } of [answering, silent]) {
    sightings.noteDial(ALICE, false);
    expect([pass(1), sightings.list()]).toEqual([[1], [{ address: ADDRESS, isUnreachable: false }]]);
  }
  answering.sightings.heard(ALICE, ADDRESS, MDNS_TTL_SECONDS);
  answering.sightings.noteDial(ALICE, false);
  expect([answering.pass(30), answering.sightings.list()]).toEqual([[], [{ address: ADDRESS, isUnreachable: true }]]);
  silent.pass(DOUBT_MS / 1000);
  expect(silent.sightings.list()).toEqual([]);
});
