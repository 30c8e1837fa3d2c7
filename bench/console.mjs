/** How the console scrolls through a long conversation. docs/console.md gives the method. */
import { parseArgs } from "node:util";
import { findBrowser, NO_BROWSER, startBrowser } from "../scripts/chromium.mjs";
import { BATCH_EVENTS } from "./rig/messages.mjs";
import { Rig } from "./rig/rig.mjs";
import { atMost, counted, figure, formatTable } from "./rig/rows.mjs";
import { untilIndexed } from "./rig/steps.mjs";
import { median, percentile, timed, until } from "./rig/timing.mjs";

const EVENTS_MIN = 10_000;
const GLIDE_FRAMES = 300;
/** Over eight screens a second, at 60 frames. */
const GLIDE_PIXELS_PER_FRAME = 100;
/** Between one frame's time and two. */
const LATE_FRAME_MS = 25;
const SENTENCE = "The backup ran through at last, so I will move the old disks to the cellar tomorrow. ";

const { values } = parseArgs({
  options: { events: { type: "string", default: "100000" }, keep: { type: "string" }, "no-walk": { type: "boolean" } },
});
const events = Number(values.events);
const program = findBrowser();
if (!Number.isInteger(events) || events < EVENTS_MIN || !program) {
  console.error(
    program ? `Usage: node bench/console.mjs [--events N] [--keep DIR] [--no-walk], N ≥ ${EVENTS_MIN}` : NO_BROWSER,
  );
  process.exit(2);
}

/** Of one to three lines. */
const messageAt = (seq) => ({ type: "message", data: { text: `${seq} ${SENTENCE.repeat(seq % 4)}` } });

/** A folder that was kept is full already. Returns the id of the message in the middle. */
async function fill(daemon) {
  if (!daemon.network) await daemon.create();
  for (let done = await daemon.count(); done < events; done += BATCH_EVENTS) {
    const length = Math.min(BATCH_EVENTS, events - done);
    await daemon.post("/events", { events: Array.from({ length }, (_, index) => messageAt(done + index)) });
  }
  await untilIndexed(daemon);
  // A proof of the last is given only once the log is built, which would otherwise share the cores with the browser.
  const [last] = (await daemon.get("/events?order=newest&limit=1")).events;
  await until("the log", () => daemon.get(`/events/${last.id}/proof`).catch(() => false));
  return (await daemon.get(`/events?q=${events >> 1}`)).events[0].id;
}

/** Runs in the page. A frame is held up if the view is at the edge of what has been loaded. */
async function glide(frame, { frames, pixels }) {
  const nextFrame = () => new Promise(requestAnimationFrame);
  const gapsMs = [];
  let heldUp = 0;
  for (let lastAt = await nextFrame(); gapsMs.length < frames; ) {
    const before = frame.scrollTop;
    frame.scrollBy(0, pixels);
    if (Math.abs(frame.scrollTop - before) < Math.abs(pixels) - 1) heldUp++;
    const at = await nextFrame();
    gapsMs.push(at - lastAt);
    lastAt = at;
  }
  return { gapsMs, heldUp };
}

/** Runs in the page: from the last message to the first, as fast as they come. Returns the most elements that it had. */
async function walk(frame, count) {
  let [reached, elements] = [count, 0];
  while (reached > 0) {
    const numbers = Array.from(frame.querySelectorAll(".text"), (text) => Number.parseInt(text.textContent, 10));
    const isWhole = numbers.every((seq, at) => seq === numbers[0] + at) && numbers.at(-1) >= reached - 1;
    if (!isWhole) throw new Error(`There is a gap near message ${reached}`);
    reached = numbers[0];
    elements = Math.max(elements, document.getElementsByTagName("*").length);
    frame.scrollTop = 100;
    await new Promise(requestAnimationFrame);
  }
  return elements;
}

async function heapMibOf(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("HeapProfiler.collectGarbage");
  return (await session.send("Runtime.getHeapUsage")).usedSize / 2 ** 20;
}

async function measure(daemon, page) {
  const middle = await fill(daemon);
  const frame = page.getByRole("region", { name: "Messages" });
  const reach = (seq, act) => timed(() => act().then(() => page.getByText(new RegExp(`^${seq} `)).waitFor()));
  const scroll = (way) => frame.evaluate(glide, { frames: GLIDE_FRAMES, pixels: way * GLIDE_PIXELS_PER_FRAME });

  const address = await daemon.consoleAddress();
  const openingMs = await reach(events - 1, () => page.goto(address));
  const glides = [await scroll(-1)];
  await reach(events >> 1, () =>
    page.goto(`${page.url().split("#")[0]}#/chat${`/${daemon.network}`.repeat(2)}/${middle}`),
  );
  glides.push(await scroll(-1));
  const jumpMs = await reach(0, () => frame.press("Home"));
  glides.push(await scroll(1));

  const gapsMs = glides.flatMap((each) => each.gapsMs);
  const percentOfFrames = (count) => (100 * count) / gapsMs.length;
  const rows = [
    figure(`from the address to the last of ${counted(events)}`, openingMs, "ms"),
    figure("a jump to the first", jumpMs, "ms"),
    figure("a frame while scrolling, median", median(gapsMs), "ms"),
    figure("  99th percentile", percentile(gapsMs, 0.99), "ms"),
    atMost("  late", percentOfFrames(gapsMs.filter((ms) => ms > LATE_FRAME_MS).length), "%", 5),
    atMost("  held up by a page", percentOfFrames(glides.reduce((sum, { heldUp }) => sum + heldUp, 0)), "%", 1),
  ];
  if (values["no-walk"]) return rows;

  const heapMib = await heapMibOf(page);
  await reach(events - 1, () => frame.press("End"));
  const elements = await frame.evaluate(walk, events);
  return [
    ...rows,
    figure("elements at most, on a walk through all", elements, ""),
    figure("script heap before the walk", heapMib, "MiB"),
    atMost("  after it", await heapMibOf(page), "MiB", 2 * heapMib),
  ];
}

const rig = new Rig({ crypto: "sodium-native" });
process.on("exit", () => rig.dispose());
const browser = await startBrowser(program);
const rows = await rig.runPart("console", async () =>
  measure(await rig.start("daemon", { folder: values.keep }), await browser.newPage()),
);
await browser.close();
console.log(formatTable(rows));
process.exitCode = rows.some(({ verdict }) => verdict === "missed") ? 1 : 0;
