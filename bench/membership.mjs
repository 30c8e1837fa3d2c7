/**
 * What membership costs at 1,000 users: `npm run build && node bench/membership.mjs`. Real cryptography and databases
 * on disk, with no transport. Exits with 1 if a target is missed.
 */
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { loadCrypto } from "../dist/src/crypto/backend.js";
import { fromHex, toHex } from "../dist/src/crypto/bytes.js";
import { prekeyFromSeed } from "../dist/src/crypto/sealing.js";
import { signerFromSeed } from "../dist/src/crypto/signing.js";
import { makeClaim, proofSigner } from "../dist/src/events/proof.js";
import { typeOf } from "../dist/src/events/registry.js";
import { rootsInMemory } from "../dist/src/events/vault.js";
import { chooseKey } from "../dist/src/keys/choose.js";
import { answerJoin } from "../dist/src/peer/admitter.js";
import { createCore } from "../dist/src/peer/core.js";
import { takeFounding } from "../dist/src/peer/founding.js";
import { encryptEvent } from "../dist/src/pipeline/event-encrypt.js";
import { resolveDrafts } from "../dist/src/pipeline/resolve-deps.js";
import { takeRecords } from "../dist/src/pipeline/runner.js";
import { signEvent } from "../dist/src/pipeline/sign.js";
import { openDatabase } from "../dist/src/store/sqlite.js";
import { parseLink } from "../dist/src/wire/link.js";
import { RULES } from "../dist/src/wire/rules.js";

const USERS = 1000;
const PAGE_RECORDS = 100;
const crypto = loadCrypto();
const folder = mkdtempSync(join(tmpdir(), "sealsync-bench-"));

function newCore() {
  const core = createCore({
    clock: { wallMs: Date.now, steadyMs: () => performance.now(), after: () => () => {} },
    random: randomBytes,
    crypto,
    database: openDatabase(join(folder, `${toHex(randomBytes(8))}.db`)),
    roots: rootsInMemory(randomBytes(32)),
    log() {},
  });
  core.start({ id: "bench", addresses: () => [], listen() {} });
  return core;
}

function timed(work) {
  const start = performance.now();
  work();
  return performance.now() - start;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The record that a member with this signer would write if it knew what `replica` knows. */
function recordBy(signer, replica, typeName, payload) {
  const type = typeOf("auth", typeName);
  const key =
    type.key === "control"
      ? replica.projection.keyring.control(replica.id).hint
      : chooseKey(replica, replica.id, type.key);
  const [envelope] = resolveDrafts(replica, [{ type, key, payload }]);
  const signed = signEvent(crypto, { ...envelope, signer, body: { ...envelope.body, signedBy: toHex(signer.id) } });
  return encryptEvent(crypto, signed, () => envelope.key).record.bytes;
}

function deviceInvite(signer, replica) {
  const terms = { target: "device", uses: 1, expiresAt: 0, fingerprint: null, approve: false };
  return recordBy(signer, replica, "invite", { invite: toHex(randomBytes(32)), ...terms });
}

/** Each user has an invite, an admission, a share, a prekey, two names and an address. Every tenth forks the graph. */
function network(users) {
  const core = newCore();
  const peer = core.network(core.create({ name: "crowd", user: "founder" }).id);
  const { replica } = peer;
  const signers = [];
  let admitted;
  for (let index = 1; index < users; index++) {
    const concurrent = index % 10 === 0 ? [deviceInvite(signers.at(-1), replica)] : [];
    const [signer, name] = [signerFromSeed(crypto, randomBytes(32)), `user ${index}`];
    const link = proofSigner(crypto, parseLink(crypto, peer.invites.create().link).secret);
    const claim = makeClaim(crypto, replica.id, link, signer, { kind: "user", recovery: toHex(randomBytes(32)) });
    const { publicKey } = prekeyFromSeed(crypto, randomBytes(32));
    admitted = answerJoin(replica, { signingKey: signer.publicKey, claim, name, prekey: publicKey }, RULES);
    const subject = fromHex(replica.projection.membership.userOf(toHex(signer.id)));
    takeRecords(replica, [
      recordBy(signer, replica, "prekey", { counter: 1, publicKey, lacking: [] }),
      recordBy(signer, replica, "name", { subject, counter: 1, name }),
      recordBy(signer, replica, "address", { counter: 1, host: name, addresses: [] }),
      ...concurrent,
    ]);
    signers.push(signer);
  }
  assert.equal(peer.members.list().members.length, users);
  return { peer, signers, admitted };
}

/** Opens, verifies, replays and stores the whole `auth` lane, as a joiner does before it is ready. */
function newcomerMs({ peer, admitted }) {
  const { store, id, projection } = peer.replica;
  const core = newCore();
  core.join({ link: peer.invites.create().link, user: "newcomer" });
  const newcomer = core.network(id);
  const records = store.records.page(store.records.list("auth", null, 1e6).digests, 2 ** 30).records;
  const keys = projection.keyring.announcedIn(id).map(({ hint }) => projection.keyring.usable(hint));
  const elapsedMs = timed(() => {
    takeFounding(newcomer.replica, { group: id, controlKey: admitted.controlKey, record: admitted.founding });
    for (const { group, kind, secret } of keys) newcomer.replica.keep({ type: "key_secret", group, kind, secret });
    for (let start = 0; start < records.length; start += PAGE_RECORDS) {
      takeRecords(newcomer.replica, records.slice(start, start + PAGE_RECORDS));
    }
    newcomer.members.list();
  });
  assert.deepEqual(newcomer.members.list(), peer.members.list());
  return elapsedMs;
}

function report(what, figure, target, unit) {
  console.log(`${what}: ${figure.toFixed(1)} ${unit} (target: under ${target} ${unit})`);
  if (figure >= target) process.exitCode = 1;
}

try {
  console.log(`Node ${process.version}, ${crypto.name}, ${cpus()[0]?.model}`);
  const [small, large] = [network(USERS / 10), network(USERS)];
  const [smallMs, largeMs] = [small, large].map((each) => median([0, 1, 2].map(() => newcomerMs(each))));
  const { peer, signers } = large;
  const { replica } = peer;
  console.log(
    `${USERS} users: ${peer.members.audit().entries.length} control events, ${peer.status().records.held} records`,
  );
  report("a newcomer checks the history", largeMs / 1000, 15, "s");
  report("ten times the history costs", largeMs / smallMs, 15, "times");

  // Two at a time from the same heads, so that every other one is concurrent with the one before.
  const arrivals = signers
    .slice(0, 50)
    .flatMap((signer, index) =>
      [signer, signers[100 + index]]
        .map((author) => deviceInvite(author, replica))
        .map((record) => timed(() => takeRecords(replica, [record]))),
    );
  assert.deepEqual(peer.status().dropped, {});
  report("one more control event, median", median(arrivals), 10, "ms");
  console.log(`one more control event, slowest of ${arrivals.length}: ${Math.max(...arrivals).toFixed(1)} ms`);

  const removals = [1, 2, 3].map((index) =>
    timed(() => peer.members.change({ changes: [{ do: "remove", user: `user ${index}` }] })),
  );
  assert.equal(peer.members.list().members.length, USERS - removals.length);
  report("a removal with its rotation, median", median(removals) / 1000, 5, "s");
} finally {
  rmSync(folder, { recursive: true });
}
