/** What Health says of mailboxes and relays. */
import { test } from "vitest";
import { Device, started } from "../daemon/device.ts";
import { signedIn } from "./tab.ts";

const rowOf = (within, name) => within.getByRole("listitem").filter({ hasText: name });

test("a mailbox shows as in sync, with the message that it holds, until it stops", async () => {
  const [[device], mailbox] = await Promise.all([started("Alice"), new Device("box").start({ flags: ["--mailbox"] })]);
  const network = await device.create("Studio");
  await device.call("POST", `${network}/mailboxes`, await mailbox.call("GET", "/v1/mailbox/link"));
  const [alice, operator] = await Promise.all([signedIn(device), signedIn(mailbox)]);
  await operator.shows("1 of 1 here");

  await alice.say("For later");
  await alice.message("For later").getByLabel("Reached another device").waitFor();
  await alice.act("For later", "Details");
  await rowOf(alice.dialog, "Keeps it for others").getByText("Signed for it").waitFor();
  await alice.confirm("Close");
  await alice.visit("Health");
  await alice.shows("Just compared with a mailbox");

  await mailbox.stop();
  await alice.shows(/^The mailbox \w+ cannot be used$/);
  await alice.shows("Nobody in reach");
});

test("a relay is listed while it passes calls on, and named as a problem once it does not", async () => {
  const [[device], relay] = await Promise.all([started("Alice"), new Device("Carol").start({ flags: ["--relay"] })]);
  await device.join(await relay.invite(await relay.create("Studio")));
  const alice = await signedIn(device);
  await alice.visit("Health");
  await alice.shows("Its relays");
  await relay.stop();
  await alice.shows("A relay passes no calls on to this device");
});
