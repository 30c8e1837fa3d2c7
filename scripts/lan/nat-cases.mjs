/** Alice and Bob are each behind a router that lets nothing in. */
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { Switch } from "./fixture.mjs";
import { inSync, shows, until } from "./scene.mjs";

/** Several chunks. */
const FILE_BYTES = 3_000_000;

async function assertRelayed(pair, isRelayed) {
  for (const [device, other] of [pair, pair.toReversed()]) {
    const { neighbours } = await device.network();
    assert.equal(neighbours.find(({ name }) => name === other.name)?.relayed, isRelayed);
  }
}

/** A mailbox carries no ephemeral event, so one that arrives has come over a live connection. */
async function whisper(from, to) {
  const heard = await to.overhear();
  await from.call("POST", "/networks/team/ephemeral", { type: "typing", data: from.name });
  await until(() => assert.ok(heard.includes(from.name), `${to.name} has not heard ${from.name}`));
}

const isLevelWithMailbox = (device) =>
  until(async () => assert.equal((await device.network()).mailboxes[0].state, "in_sync"));

export const NAT_CASES = {
  async "nat-mailbox"(scene) {
    const mailbox = await scene.server("mailbox", "--mailbox");
    const [alice, bob] = [await scene.atHome("alice"), await scene.atHome("bob")];
    await alice.found();
    await alice.call("POST", "/networks/team/mailboxes", await mailbox.call("GET", "/mailbox/link"));
    const { link } = await alice.call("POST", "/networks/team/invites");
    await scene.timed("joined", () => scene.join([alice, bob], link));

    await scene.timed("chatted", async () => {
      await Promise.all([whisper(alice, bob), whisper(bob, alice)]);
      await scene.write([alice, bob]);
      await inSync([alice, bob], scene.written);
    });
    await assertRelayed([alice, bob], true);
    await shows(mailbox, /relaying +for [12] devices?, [1-9] connections? now/);

    await bob.kill();
    for (const [from, to] of [
      [alice, bob],
      [bob, alice],
    ]) {
      const bytes = randomBytes(FILE_BYTES);
      await scene.write([from]);
      const file = await from.sendFile(bytes);
      scene.written++;
      await isLevelWithMailbox(from);
      await from.kill();
      await to.start();
      await scene.timed(`${to.name} collected`, async () => {
        await until(async () => assert.equal(await to.count(), scene.written));
        assert.ok(bytes.equals(await to.readFile(file)), "The file has changed on its way");
      });
    }
  },

  async "nat-relay"(scene) {
    const carol = await scene.server("carol", "--relay");
    const [alice, bob] = [await scene.atHome("alice"), await scene.atHome("bob")];
    await scene.timed("joined", async () => scene.join(scene.devices, await carol.found()));
    await assertRelayed([alice, bob], true);

    await carol.kill();
    await carol.start({ flags: ["--relay"] });
    await scene.recovers("the relay restarted", () => {});
    await assertRelayed([alice, bob], true);

    const cafe = await Switch.create();
    await scene.recovers("went direct", async () => {
      await Promise.all([alice, bob].map(({ host }, index) => cafe.plug(host, "wlan0", `10.0.0.${index + 1}/24`)));
      await until(() => assertRelayed([alice, bob], false));
    });
    await until(async () => assert.equal((await carol.status()).relaying.serving.circuits, 0));
  },
};
