/** What a member can do: sign any event, and say anything on its channels. The others are whole cores. */
import "./samples.ts";
import { encode } from "cborg";
import { expect, onTestFinished, vi } from "vitest";
import { World } from "../../sim/world.ts";
import { fromHex, utf8 } from "../../src/crypto/bytes.ts";
import { SealsyncError } from "../../src/errors.ts";
import { typeOf } from "../../src/events/registry.ts";
import { chooseKey } from "../../src/keys/choose.ts";
import { takeRecords } from "../../src/pipeline/runner.ts";
import { Switchboard } from "../../src/sync/switchboard.ts";
import { decodeCbor } from "../../src/wire/cbor.ts";
import { decodeMessage, encodeMessage } from "../../src/wire/messages.ts";
import { LANES } from "../../src/wire/record.ts";
import { forge, team } from "../team.ts";
import { fuzz, SEED } from "./harness.ts";
import { leavesOf, mutateBytes, mutateCbor, mutateText, mutateValue, ODD_NUMBERS, ODD_TEXTS } from "./mutate.ts";
import { sampleOf, schemaOf } from "./samples.ts";

const loaders = Object.values(import.meta.glob("../../src/events/types/*.ts"));
const exported = (await Promise.all(loaders.map((load) => load()))).flatMap(Object.values);
const isRegistered = (type) => type?.decode && LANES.some((lane) => typeOf(lane, type.type) === type);
const TYPES = [...exported.filter(isRegistered), typeOf("content", "message")];

/** Odd events soon remove or pause everyone, so a network is used for this many cases only. */
const CASES_PER_NETWORK = 60;

function payloadFor(dice, type, known) {
  const schema = schemaOf(type.decode);
  if (schema) return (dice.chance(0.8) ? encode : (value) => mutateCbor(dice, value))(sampleOf(dice, schema, known));
  const data = { text: "hello", list: [1, { deep: null }] };
  return utf8(dice.chance(0.7) ? JSON.stringify(mutateValue(dice, data)) : mutateText(dice, JSON.stringify(data)));
}

for (const type of TYPES) {
  fuzz(`the payload of ${type.type}`, () => ({
    cost: 10,
    make: (dice) => (dice.chance(0.3) ? mutateBytes(dice, payloadFor(dice, type)) : payloadFor(dice, type)),
    feed(encoded) {
      const payload = type.decode(encoded);
      if (payload !== undefined) expect(type.decode(type.encode(payload))).toBeDefined();
      return payload !== undefined;
    },
  }));
}

/** Returns a function that gives the network for a case: Alice, Bob and Carol, with a group and some history. */
function networks() {
  let cast = null;
  onTestFinished(() => cast?.world.close());
  return (index) => {
    if (index % CASES_PER_NETWORK !== 0) return cast;
    cast?.world.close();
    cast = team(["alice", "bob", "carol"], { world: new World({ seed: SEED + index, links: { latencyMs: 5 } }) });
    const { world, alice, bob } = cast;
    const group = alice.peer.groups.create({ name: "ops", members: ["bob", "carol"] }).id;
    alice.invite();
    world.run(5000);
    for (const person of [alice, bob]) person.send("hello", { group: person === bob ? group : undefined });
    world.run(1000);
    const opened = alice.records().map((bytes) => alice.replica.open(bytes));
    const ids = [...opened.flatMap(({ event }) => [event.id, event.author, event.key.hint]), bob.replica.me.user];
    const leaves = opened.flatMap(({ signed }) => leavesOf(decodeCbor(signed.body.payload) ?? null));
    const known = [...[...new Set(ids)].map(fromHex), ...leaves, "MEMBER", "OUTSIDER", "admin", "owner", "muted"];
    const keysOf = ({ replica }, id) => ({
      control: replica.projection.keyring.control(id).hint,
      roster: chooseKey(replica, id, "roster"),
      content: chooseKey(replica, id, "content"),
    });
    const voices = [alice, bob].flatMap((person) =>
      [cast.id, cast.id, group].map((id) => [person, keysOf(person, id)]),
    );
    return Object.assign(cast, { opened, known, voices });
  };
}

/** All that a user can ask for. None of it may fail. */
function viewsOf({ peer }) {
  const lists = [peer.members.list({ all: true }), peer.groups.list(), peer.invites.list()];
  return JSON.stringify([...lists, peer.events.list({}), peer.events.hidden({}), peer.events.count()]);
}

/** The harness takes a `SealsyncError` for a refusal, but nothing that another member sent may cause one. */
function unrefused(feed) {
  return (input) => {
    try {
      return feed(input);
    } catch (cause) {
      throw cause instanceof SealsyncError ? new Error(cause.message, { cause }) : cause;
    }
  };
}

function expectSound(person) {
  expect(person.replica.failure).toBeUndefined();
  person.status();
  const views = viewsOf(person);
  person.device.stop();
  person.device.start();
  expect(viewsOf(person)).toBe(views);
}

/** An edit or a delete has an effect only if it describes its target truly, which chance would seldom do. */
function aimed(dice, payload, { opened }) {
  const fields = decodeCbor(payload);
  if (!fields?.target?.id) return payload;
  const { id, author, type } = dice.pick(
    opened.filter(({ record }) => dice.chance(0.1) || record.lane === "content"),
  ).event;
  return encode({ ...fields, target: { id: fromHex(id), author: fromHex(author), type } });
}

function oddFields(dice, body, { opened }) {
  const ids = () => opened.filter(() => dice.chance(0.1)).map(({ event }) => event.id);
  const number = () => dice.pick(ODD_NUMBERS);
  const text = () => dice.pick(ODD_TEXTS);
  const { heads, parentHeads, id, author } = dice.pick(opened).event;
  return dice.pick([
    { heads, parentHeads },
    { heads: [...new Set([...body.heads, ...ids()])].sort() },
    { parentHeads: ids().sort() },
    { [dice.pick(["group", "network"])]: dice.chance(0.5) ? id : null },
    { signedBy: author },
    { [dice.pick(["clock", "createdAt", "payloadVersion"])]: number() },
    { createdAt: -(2 ** 53 - 1) },
    { expiresAt: dice.pick([0, 1, body.createdAt + 1000, 2 ** 47]) },
    { tags: Array(dice.between(1, 3)).fill(text()) },
    { [dice.pick(["type", "causation", "correlation"])]: text() },
  ]);
}

fuzz("a peer that is sent odd but well-signed events", () => {
  const networkFor = networks();
  return {
    cost: 4,
    make(dice, index) {
      const cast = networkFor(index);
      const [[author, keys], type] = [dice.pick(cast.voices), dice.pick(TYPES)];
      const real = cast.opened
        .filter((each) => each.type === type)
        .map(({ signed }) => decodeCbor(signed.body.payload))
        .filter((fields) => fields !== undefined);
      const isMutant = real.length > 0 && dice.chance(0.3);
      const made = isMutant ? mutateCbor(dice, dice.pick(real)) : payloadFor(dice, type, cast.known);
      const payload = dice.chance(0.7) ? aimed(dice, made, cast) : made;
      let body = null;
      const alter = (envelope) => {
        body = Object.assign(envelope.body, dice.chance(0.4) && oddFields(dice, envelope.body, cast));
      };
      // The payload goes in as it is. No record holds a larger one.
      const draft = { type: { ...type, encode: () => payload.subarray(0, 300_000) }, key: keys[type.key] };
      const record = forge(author, alter, draft);
      return { body, payload: decodeCbor(payload), record, isLast: (index + 1) % 20 === 0, cast: () => cast };
    },
    feed: unrefused(({ record, isLast, cast }) => {
      const { world, alice, bob, carol } = cast();
      const before = carol.replica.store.events.lastSeq();
      takeRecords(carol.replica, [record]);
      const isAccepted = carol.replica.store.events.lastSeq() > before;
      world.run(isLast ? 15_000 : 200);
      viewsOf(carol);
      if (isLast) for (const person of [alice, bob, carol]) expectSound(person);
      return isAccepted;
    }),
  };
});

fuzz("a peer whose neighbour garbles what it says", () => {
  const [networkFor, schema, { send }] = [networks(), schemaOf(decodeMessage), Switchboard.prototype];
  let garble = null;
  const spy = vi.spyOn(Switchboard.prototype, "send").mockImplementation(function (host, wrapping, message) {
    spy.mockClear();
    send.call(this, host, wrapping, garble?.(this, wrapping.network, message) ?? message);
  });
  onTestFinished(() => spy.mockRestore());
  return {
    cost: 16,
    make: (dice, index) => ({ index, play: ((cast) => () => ({ ...cast, dice }))(networkFor(index)) }),
    feed: unrefused(({ index, play }) => {
      const { world, alice, bob, known, dice } = play();
      const dropsBefore = JSON.stringify(alice.replica.drops);
      const bobsHost = bob.replica.projection.addresses.get(bob.replica.me.peer).host;
      garble = ({ transport }, network, message) => {
        if (transport.id !== bobsHost || dice.chance(0.6)) return message;
        if (message.type === "level") return { ...message, sum: Uint8Array.from(message.sum).reverse() };
        const honest = decodeCbor(encodeMessage(network, message).subarray(32));
        return schema.safeParse(dice.chance(0.7) ? mutateValue(dice, honest) : sampleOf(dice, schema, known)).data;
      };
      // A time apart makes them shake hands, compare and fetch.
      if (dice.chance(0.5)) world.breakConnections("bob");
      for (const person of [alice, bob]) person.send(`case ${index}`);
      world.run(4000);
      garble = null;
      if ((index + 1) % 20 === 0) {
        world.runUntil(() => alice.count() === bob.count());
        expectSound(alice);
      }
      return JSON.stringify(alice.replica.drops) === dropsBefore;
    }),
  };
});
