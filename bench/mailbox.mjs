/** One real mailbox serves many networks at once. docs/mailbox.md gives the method. */
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { availableParallelism, cpus, loadavg } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { startHost } from "../dist/src/daemon/host.js";
import { Gate } from "../dist/src/library/gate.js";
import { networkOf } from "../dist/src/library/network.js";
import { slicesOf } from "../dist/src/lists.js";
import { MEMORY_MIB_MAX } from "./measures/catch-up.mjs";
import { bytesIn } from "./rig/folders.mjs";
import { BATCH_EVENTS, isIntact, message } from "./rig/messages.mjs";
import { Rig } from "./rig/rig.mjs";
import { atMost, counted, figure, formatTable } from "./rig/rows.mjs";
import { costOf } from "./rig/steps.mjs";
import { sum, until } from "./rig/timing.mjs";

const MIB = 2 ** 20;
const POLL_MS = 1000;
const GATHERING_AT_ONCE = 10;
const USAGE = `Usage: node bench/mailbox.mjs [--networks N] [--events N] [--seconds N]

After "npm run build". Each network (50) has three devices, a file of 1 MiB and so many earlier messages (1000), and
then chats for so many seconds (20). Exits with 1 if the target is missed.`;

function readOptions() {
  const number = (fallback) => ({ type: "string", default: String(fallback) });
  try {
    const { values } = parseArgs({ options: { networks: number(50), events: number(1000), seconds: number(20) } });
    assert(Object.values(values).every((value) => /^[1-9]\d{0,6}$/.test(value)));
    return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, Number(value)]));
  } catch {
    console.error(USAGE);
    process.exit(2);
  }
}

/** A whole peer in this process, with its own database and libp2p host. It listens nowhere, as if behind a NAT. */
class Member {
  /** The messages that it had when it was last asked. */
  held = 0;
  #host;

  constructor(folder) {
    this.folder = folder;
  }

  async open() {
    this.#host = await startHost({ folder: this.folder, listen: { peers: [] }, mdns: false }, () => {});
  }

  close() {
    return this.#host.stop();
  }

  get core() {
    return this.#host.services.core;
  }

  get network() {
    const { core } = this;
    return networkOf({ gate: new Gate(), peer: () => core.network(core.networks()[0].id) });
  }

  async isInSync() {
    return (await this.network.status()).mailboxes[0]?.state === "in_sync";
  }

  async holds(events) {
    this.held = (await this.network.events.count({ type: "message" })).count;
    return this.held === events;
  }
}

class Team {
  written = 0;
  #file;

  constructor(rig) {
    [this.founder, this.talker, this.absentee] = ["founder", "talker", "absentee"].map(
      (name) => new Member(rig.folder(name)),
    );
  }

  async gather(mailboxLink) {
    await this.founder.open();
    const { id } = this.founder.core.create({ name: "bench", user: "founder" });
    this.founder.core.network(id).mailboxes.add({ link: mailboxLink });
    await until("the mailbox to take a network", () => this.founder.isInSync());
    const { link } = await this.founder.network.invites.create({ uses: 2 });
    for (const user of ["talker", "absentee"]) {
      await this[user].open();
      this[user].core.join({ link, user });
      await until("a device to join", () => this[user].core.networks()[0].state === "ready");
    }
  }

  async fill(events) {
    const bytes = randomBytes(MIB);
    this.#file = { bytes, ...(await this.founder.network.files.upload(bytes, { name: "photo" })) };
    while (this.written < events) await this.#write(this.founder, Math.min(BATCH_EVENTS, events - this.written));
  }

  /** Each of the two writes once a second, or as fast as it can if that is slower. */
  async chat(seconds) {
    for (let turn = 0; turn < 2 * seconds; turn++) {
      await Promise.all([this.#write(turn % 2 === 0 ? this.founder : this.talker, 1), sleep(500)]);
    }
  }

  /** Throws unless the absentee has every message and the file. */
  async check() {
    const { events, files } = this.absentee.network;
    const seen = new Set();
    for await (const { kind, data } of events.follow({ type: "message" })) {
      if (kind === "ready") break;
      if (kind === "event" && isIntact(data)) seen.add(data.data.seq);
    }
    assert.equal(seen.size, this.written);
    const chunks = [];
    for await (const chunk of files.download(this.#file.id)) chunks.push(Buffer.from(chunk));
    assert(Buffer.concat(chunks).equals(this.#file.bytes), "A file was changed");
  }

  #write({ network }, count) {
    return network.events.write({ events: Array.from({ length: count }, () => message(this.written++)) });
  }
}

async function measure(rig) {
  const { networks, events, seconds } = rig.options;
  const mailbox = await rig.start("mailbox", { flags: ["--mailbox"] });
  const { link } = await mailbox.mailbox("/link");
  const teams = Array.from({ length: networks }, () => new Team(rig));
  const all = (act) => Promise.all(teams.map(act));
  const untilAll = async (what, ask) => {
    const progress = () =>
      sum(teams.flatMap((team) => [team.founder, team.talker, team.absentee]).map(({ held }) => held));
    await until(what, async () => (await all(ask)).every(Boolean), { pollMs: POLL_MS, progress });
  };
  const untilDelivered = () =>
    untilAll(
      "every message to arrive",
      async ({ founder, talker, written }) =>
        (await founder.holds(written)) && (await talker.holds(written)) && founder.isInSync(),
    );
  const rows = [figure("memory at the start", (await mailbox.usage()).peakMib, "MiB")];
  const phase = async (name, work) => {
    const { seconds: taken, used } = await costOf([mailbox], work);
    console.error(`${name}: done in ${Math.round(taken)} s`);
    rows.push(figure(`${name}: most memory so far`, used[0].peakMib, "MiB"));
    rows.push(figure("  CPU", used[0].cpuMs / 1000, "s"));
  };

  await phase(`${counted(3 * networks)} devices join`, async () => {
    for (const some of slicesOf(teams, GATHERING_AT_ONCE)) await Promise.all(some.map((team) => team.gather(link)));
    const connected = async () => sum((await mailbox.mailbox()).boxes.map((box) => box.connected));
    await until("every device to be let in", async () => (await connected()) === 3 * networks, { pollMs: POLL_MS });
  });
  await all(({ absentee }) => absentee.close());
  await phase(`${counted(networks * events)} messages and ${networks} files`, async () => {
    await all((team) => team.fill(events));
    await untilDelivered();
  });
  await phase(`${counted(2 * seconds * networks)} messages, one by one`, async () => {
    await all((team) => team.chat(seconds));
    await untilDelivered();
  });
  await all(({ founder, talker }) => Promise.all([founder.close(), talker.close()]));
  await phase(`${networks} devices fetch it all`, async () => {
    await all(({ absentee }) => absentee.open());
    await untilAll("the absentees to catch up", ({ absentee, written }) => absentee.holds(written));
    await all((team) => team.check());
  });
  await all(({ absentee }) => absentee.close());

  const { peakMib } = await mailbox.usage();
  await mailbox.stop();
  return [
    ...rows,
    figure("its folder", bytesIn(mailbox.folder) / MIB, "MiB"),
    atMost(`most memory, for ${networks} networks`, peakMib, "MiB", MEMORY_MIB_MAX),
  ];
}

const rig = new Rig({ ...readOptions(), crypto: "sodium-native" });
process.on("exit", () => rig.dispose());
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
const [load] = loadavg();
const rows = await rig.runPart("mailbox", measure);
const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, begun at a load average of ${load.toFixed(1)}`;
console.log(`Node ${process.version}, ${rig.options.crypto}, ${machine}\n`);
console.log(formatTable(rows));
process.exitCode = rows.some(({ verdict }) => verdict === "missed") ? 1 : 0;
