/** What the parts of one run share: its options, its daemons and their folders, and results that several need. */
import assert from "node:assert/strict";
import {
  closeSync,
  cpSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  renameSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Daemon } from "./daemon.mjs";
import { filesIn } from "./folders.mjs";
import { BATCH_EVENTS, bodiesOf } from "./messages.mjs";
import { untilIndexed } from "./steps.mjs";

export class Rig {
  #root = mkdtempSync(join(tmpdir(), "sealsync-bench-"));
  #daemons = [];
  #results = new Map();
  #part;
  #passing = [];

  constructor(options) {
    this.options = options;
  }

  /** Afterwards the part's daemons have stopped, and its folders are gone unless they were to last. */
  async runPart(name, measure) {
    this.#part = name;
    try {
      const rows = await measure(this);
      await Promise.all(this.#daemons.map((daemon) => daemon.stop()));
      return rows;
    } finally {
      await Promise.all(this.#daemons.splice(0).map((daemon) => daemon.kill()));
      for (const folder of this.#passing.splice(0)) rmSync(folder, { recursive: true, force: true });
    }
  }

  /** Works something out for the first part that asks. */
  once(key, work) {
    if (!this.#results.has(key)) this.#results.set(key, work());
    return this.#results.get(key);
  }

  folder(name, { isLasting = false } = {}) {
    const folder = mkdtempSync(join(this.#root, `${name}-`));
    if (!isLasting) this.#passing.push(folder);
    return folder;
  }

  /** `name` names its profile. */
  start(name, { folder = this.folder(name), port, crypto = this.options.crypto, flags } = {}) {
    const profile = this.options.profile && join(this.options.profile, `${this.#part}-${name}`);
    const daemon = new Daemon(folder, { crypto, port, profile, flags });
    this.#daemons.push(daemon);
    return daemon.started();
  }

  /** Starts a daemon on a copy of a folder in which a founder has written and indexed so many messages. */
  async startFilled(name, events, folder = this.folder(name)) {
    const filled = this.#filledFolder(events);
    if (!existsSync(filled)) await this.#fill(events);
    copyDurably(filled, folder);
    const daemon = await this.start(name, { folder });
    assert.equal(await daemon.count(), events, `${filled} does not hold its events. Delete it.`);
    return daemon;
  }

  /** Stops a founder who has written the first so many messages, and keeps its folder, indexed, for `startFilled`. */
  async keepFilled(daemon, events) {
    const filled = this.#filledFolder(events);
    if (existsSync(filled)) return daemon.stop();
    await untilIndexed(daemon);
    await daemon.stop();
    mkdirSync(dirname(filled), { recursive: true });
    const partial = mkdtempSync(`${filled}.partial-`);
    copyDurably(daemon.folder, partial);
    renameSync(partial, filled);
  }

  dispose() {
    for (const daemon of this.#daemons) daemon.kill();
    rmSync(this.#root, { recursive: true, force: true, maxRetries: 5 });
  }

  #filledFolder(events) {
    return join(this.options.keep ?? this.#root, `filled-${events}`);
  }

  /** Both back ends write the same records, so the faster one fills. */
  async #fill(events) {
    const daemon = await (await this.start(`filler-${events}`, { crypto: "sodium-native" })).create();
    for (const body of bodiesOf(events, BATCH_EVENTS)) await daemon.post("/events", body);
    await this.keepFilled(daemon, events);
  }
}

/** Otherwise the system would flush the copy in the middle of a timing. */
function copyDurably(from, to) {
  cpSync(from, to, { recursive: true });
  for (const { path } of filesIn(to)) {
    const file = openSync(path, "r+");
    fsyncSync(file);
    closeSync(file);
  }
}
