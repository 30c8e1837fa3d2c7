/** What a mailbox, its members and its joiners hand each other. */
import "./samples.ts";
import { expect, onTestFinished, vi } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { fromHex } from "../../src/crypto/bytes.ts";
import { Switchboard } from "../../src/sync/switchboard.ts";
import { decodeCbor } from "../../src/wire/cbor.ts";
import { decodeAs, encodeAs } from "../../src/wire/fields.ts";
import { letter } from "../../src/wire/letter.ts";
import { formatLink, parseLink } from "../../src/wire/link.ts";
import { bodyFromText, bodyToText, LINK_BODY_BYTES_MAX } from "../../src/wire/link-text.ts";
import { formatMailboxLink, parseMailboxLink } from "../../src/wire/mailbox-link.ts";
import { decodeMessage, encodeMessage } from "../../src/wire/messages.ts";
import { mailboxOf, postingTeam } from "../mailbox/posting.ts";
import { fuzz, SEED } from "./harness.ts";
import { mutateBytes, mutateCbor, mutateValue, noise } from "./mutate.ts";
import { sampleOf, schemaOf } from "./samples.ts";

const crypto = loadCrypto();
const id = "5a".repeat(16);
const ADDRESSES = ["/ip4/192.0.2.7/tcp/4001", "/dns/mailbox.of-a-rather-long-name.example/tcp/443/tls/ws"];

/** Keeps the checksum right, so that the body is read. */
const mutateBody = (dice, link) =>
  bodyToText(crypto, mutateBytes(dice, bodyFromText(crypto, link)).subarray(0, LINK_BODY_BYTES_MAX));

fuzz("a mailbox's link", () => ({
  make(dice) {
    const link = {
      id,
      secret: Uint8Array.from(noise(dice, 32)),
      host: "12D3KooW".repeat(6),
      addresses: dice.shuffled(ADDRESSES),
    };
    const text = formatMailboxLink(crypto, link);
    expect(parseMailboxLink(crypto, text)).toMatchObject({ id, host: link.host, addresses: link.addresses });
    return mutateBody(dice, text);
  },
  feed(text) {
    const link = parseMailboxLink(crypto, text);
    expect([link.id.length, link.secret.length]).toEqual([32, 32]);
    return true;
  },
}));

fuzz("an invite link that names a mailbox", () => ({
  make(dice) {
    const [network, mailbox] = ["07".repeat(32), { id, addresses: dice.shuffled(ADDRESSES) }];
    const terms = {
      kind: dice.pick(["user", "device"]),
      network,
      user: network,
      secret: noise(dice, 32),
      pinned: false,
    };
    const text = formatLink(crypto, { ...terms, addresses: ADDRESSES, mailbox });
    expect(parseLink(crypto, text).mailbox).toEqual({ id, addresses: mailbox.addresses.slice(0, 1) });
    return mutateBody(dice, text);
  },
  feed(text) {
    expect(parseLink(crypto, text).mailbox?.id.length ?? 32).toBe(32);
    return true;
  },
}));

fuzz("a request to join that waited at a mailbox", () => ({
  cost: 4,
  make: (dice) => mutateCbor(dice, sampleOf(dice, letter)),
  feed(bytes) {
    const request = decodeAs(letter, bytes);
    if (request) expect(Buffer.from(encodeAs(letter, request)).equals(bytes)).toBe(true);
    return request;
  },
}));

for (const [title, liar] of [
  ["a member whose mailbox garbles what it says", "box"],
  ["a mailbox whose member garbles what it says", "bob"],
]) {
  fuzz(title, () => {
    const { world, alice, bob, box } = postingTeam(["alice", "bob"], { seed: SEED });
    const [schema, { send }] = [schemaOf(decodeMessage), Switchboard.prototype];
    world.partition(["alice", "box"], ["bob", "box"]);
    for (const { device } of [alice, bob]) device.start();
    const known = [alice, bob].map(({ replica }) => fromHex(replica.me.peer));
    let garbler = null;
    const spy = vi.spyOn(Switchboard.prototype, "send").mockImplementation(function (host, wrapping, message) {
      spy.mockClear();
      const dice = this.transport.id === world.device(liar).host && garbler;
      if (!dice || dice.chance(0.6)) return send.call(this, host, wrapping, message);
      const honest = decodeCbor(encodeMessage(wrapping.network, message).subarray(32));
      const garbled = schema.safeParse(dice.chance(0.5) ? mutateValue(dice, honest) : sampleOf(dice, schema, known));
      return send.call(this, host, wrapping, garbled.data ?? message);
    });
    onTestFinished(() => spy.mockRestore());
    const drops = () => JSON.stringify([alice.replica.drops, box.device.core.mailbox.status().dropped]);
    let sent = 0;
    return {
      cost: 20,
      make: (dice, index) => ({ index, dice }),
      feed({ index, dice }) {
        const before = drops();
        garbler = index % 10 === 0 ? null : dice;
        if (dice.chance(0.4)) world.breakConnections(dice.pick(["alice", "bob"]));
        for (const person of [alice, bob]) person.send(`case ${sent++}`);
        world.run(4000);
        garbler = null;
        if ((index + 1) % 10 === 0) {
          world.runUntil(() =>
            [alice, bob].every((each) => each.count() === sent && mailboxOf(each).state === "in_sync"),
          );
          expect([alice.replica.failure, alice.members()]).toEqual([undefined, ["alice", "bob"]]);
        }
        return drops() === before;
      },
    };
  });
}
