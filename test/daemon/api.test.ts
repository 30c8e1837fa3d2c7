import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { userInfo } from "node:os";
import { json, text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { REQUEST_BYTES_MAX, STREAMS_MAX } from "../../src/limits.ts";
import { numbered, started, until } from "./device.ts";

const [alice] = await started("alice");
const team = await alice.create("team");

/** Unlike `fetch`, sends whatever headers it is given. */
async function send(method, path, { headers, body } = {}) {
  const { api, token } = alice.contact;
  const sent = request(api, { method, path, agent: false, headers: { authorization: `Bearer ${token}`, ...headers } });
  const [response] = await once(sent.on("error", () => {}).end(body), "response");
  return response;
}

/** The status and code of a refusal, whose shape it checks. */
async function refusal(...call) {
  const response = await send(...call);
  const body = await json(response);
  expect(body).toEqual({ error: { code: expect.any(String), message: expect.any(String) } });
  return `${response.statusCode} ${body.error.code}`;
}

describe("the guard", () => {
  test.each(["", "Bearer", "Bearer wrong", "Basic abc"])(
    "refuses the authorization %j on any path",
    async (authorization) => {
      for (const path of ["/v1/status", "/nowhere", "/v1/networks/%zz"]) {
        expect(await refusal("GET", path, { headers: { authorization } })).toBe("401 unauthorized");
      }
    },
  );

  test("refuses another site's host name or origin, even with the token", async () => {
    const status = (headers) => refusal("GET", "/v1/status", { headers });
    expect(await status({ host: "site.example" })).toBe("403 wrong_host");
    expect(await status({ host: "127.0.0.1.site.example" })).toBe("403 wrong_host");
    expect(await status({ origin: "http://site.example" })).toBe("403 wrong_origin");
    expect(await status({ origin: "http://127.0.0.1:1" })).toBe("403 wrong_origin");
    expect(await status({ origin: "null" })).toBe("403 wrong_origin");
    const own = await send("GET", "/v1/status", { headers: { host: "localhost:1", origin: "http://localhost:1" } });
    expect(own.resume().statusCode).toBe(200);
  });
});

describe("bad input", () => {
  const event = (extra) => JSON.stringify({ events: [{ type: "message", data: {}, ...extra }] });

  test.each([
    ["GET", "/v1/nowhere", undefined, "404 unknown_route"],
    ["GET", "/v1/networks/absent", undefined, "404 unknown_network"],
    ["GET", "/v1/networks/%zz", undefined, "400 bad_input"],
    ["GET", "/v1/status?verbose=true", undefined, "400 bad_input"],
    ["GET", "N/events?limt=5", undefined, "400 bad_input"],
    ["GET", "N/events?limit=five", undefined, "400 bad_input"],
    ["GET", "N/events?limit=1&limit=2", undefined, "400 bad_input"],
    ["GET", "N/events?after=junk", undefined, "400 bad_input"],
    ["GET", "N/members?all=yes", undefined, "400 bad_input"],
    ["GET", "N/stream?group=absent", undefined, "404 unknown_group"],
    ["POST", "N/events", "{", "400 bad_input"],
    ["POST", "N/events", Buffer.from([0x22, 0xff, 0x22]), "400 bad_input"],
    ["POST", "N/events", event({ colour: "red" }), "400 bad_input"],
    ["POST", "N/events", event({ type: "invite" }), "400 reserved_type"],
    ["POST", "N/events", event({ data: "x".repeat(70_000) }), "413 over_limit"],
    ["POST", "N/groups/main/rotate", '{"now":true}', "400 bad_input"],
    ["POST", "/v1/join", '{"link":"hello"}', "400 link_missing"],
    ["DELETE", "N/members/nobody", undefined, "404 unknown_user"],
  ])("%s %s is refused (%#)", async (method, path, body, expected) => {
    expect(await refusal(method, path.replace(/^N/, team), { body })).toBe(expected);
  });

  test("a body over the limit is refused by its stated length", async () => {
    const headers = { "content-length": REQUEST_BYTES_MAX + 1 };
    expect(await refusal("POST", "/v1/networks", { headers })).toBe("413 over_limit");
  });

  test("what is not HTTP gets an error of the same shape", async () => {
    const socket = connect(new URL(alice.contact.api).port, "127.0.0.1");
    socket.write("hello\r\n\r\n");
    const [head, body] = (await text(socket)).split("\r\n\r\n");
    expect([head.split(" ")[1], JSON.parse(body).error.code]).toEqual(["400", "bad_input"]);
  });
});

test("a network is found by any name, and its founder is named after the account by default", async () => {
  const name = `a/b ?#% ${"é".repeat(100)}`;
  const { id } = await alice.call("POST", "/v1/networks", { name });
  const network = await alice.call("GET", `/v1/networks/${encodeURIComponent(name)}`);
  expect(network).toMatchObject({ id, name, state: "ready", me: { name: userInfo().username } });
});

test("events come back as they were written, by page and by filter", async () => {
  const network = await alice.create("pages");
  const data = JSON.parse('{"__proto__":{"text":"odd"},"list":[1,null]}');
  await alice.send(network, numbered(3), { tags: ["123"] });
  await alice.call("POST", `${network}/events`, { events: [{ type: "note", data }] });
  const first = await alice.call("GET", `${network}/events?limit=3`);
  const rest = await alice.call("GET", `${network}/events?limit=3&after=${encodeURIComponent(first.next)}`);
  expect(first.events.map((event) => event.data.text)).toEqual(numbered(3));
  expect([JSON.stringify(rest.events[0].data), rest.next]).toEqual([JSON.stringify(data), null]);
  expect(await alice.call("GET", `${network}/events/count?tag=123&since=0`)).toEqual({ count: 3 });
});

describe("the stream", () => {
  async function follow(path, headers) {
    const response = await send("GET", path, { headers });
    onTestFinished(() => response.destroy());
    let received = "";
    const items = () =>
      [...received.matchAll(/event: (.+)\n(?:id: (.+)\n)?data: (.+)\n\n/g)].map(([, name, id, data]) => ({
        name,
        id,
        data: JSON.parse(data),
      }));
    const read = () =>
      response
        .setEncoding("utf8")
        .on("error", () => {})
        .on("data", (chunk) => {
          received += chunk;
        });
    const shows = (expected) =>
      until(() => expect(items().map(({ name, data }) => data.data?.text ?? name)).toEqual(expected));
    return { read, items, shows };
  }

  test("gives stored events, then ready, then live ones, and resumes after the last that was seen", async () => {
    const network = await alice.create("stream");
    await alice.send(network, ["stored"]);
    const [all, live] = [await follow(`${network}/stream`), await follow(`${network}/stream?live=true`)];
    all.read();
    live.read();
    await all.shows(["stored", "ready"]);
    await alice.send(network, ["one", "two"]);
    await all.shows(["stored", "ready", "one", "two"]);
    await live.shows(["ready", "one", "two"]);

    const resumed = await follow(`${network}/stream?live=true`, { "last-event-id": live.items()[1].id });
    resumed.read();
    await until(() =>
      expect(
        resumed
          .items()
          .map(({ name }) => name)
          .sort(),
      ).toEqual(["event", "ready"]),
    );
    expect(resumed.items().find(({ name }) => name === "event").data.data.text).toBe("two");
  });

  test("waits for a reader that does not read, and loses nothing", async () => {
    const network = await alice.create("slow");
    const stream = await follow(`${network}/stream?live=true`);
    const padding = "x".repeat(40_000);
    const events = numbered(300).map((text) => ({ type: "message", data: { text, padding } }));
    await alice.call("POST", `${network}/events`, { events });
    await alice.send(network, ["last"]);
    stream.read();
    await stream.shows(["ready", ...numbered(300), "last"]);
  });

  test("ends with an error when its network is erased", async () => {
    const network = await alice.create("brief");
    const stream = await follow(`${network}/stream`);
    stream.read();
    await stream.shows(["ready"]);
    await alice.call("DELETE", network);
    await stream.shows(["ready", "error"]);
    expect(stream.items()[1].data.error.code).toBe("unknown_network");
  });

  test("is refused while too many are open, and not once one has closed", async () => {
    const open = await Promise.all(Array.from({ length: STREAMS_MAX }, () => send("GET", `${team}/stream`)));
    expect(await refusal("GET", `${team}/stream`)).toBe("429 too_many_streams");
    for (const response of open) response.destroy();
    await until(async () => expect((await send("GET", `${team}/stream`)).destroy().statusCode).toBe(200));
  });
});
