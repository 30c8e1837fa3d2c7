import { timingSafeEqual } from "node:crypto";
import { expect, test, vi } from "vitest";
import { refusalOf } from "../../src/daemon/api/guard.ts";

vi.mock("node:crypto", async (importOriginal) => {
  const crypto = await importOriginal();
  return { ...crypto, timingSafeEqual: vi.fn(crypto.timingSafeEqual) };
});

const TOKEN = "the-token";

function verdict(headers, localAddress = "127.0.0.1") {
  const all = { host: "127.0.0.1:80", authorization: `Bearer ${TOKEN}`, ...headers };
  return refusalOf({ headers: all, socket: { localAddress } }, TOKEN)?.code ?? "allowed";
}

test.each(["", "the-toke", "the-tokeN", "the-token-and-more"])("the token %j is judged in constant time", (offered) => {
  const headers = { authorization: `Bearer ${offered}` };
  expect(verdict(headers)).toBe("unauthorized");
  // Were any other comparison made, it would refuse this too.
  timingSafeEqual.mockReturnValueOnce(true);
  expect(verdict(headers)).toBe("allowed");
});

test.each(["localhost", "LOCALHOST:1", "127.0.0.2:1", "[::1]:1"])("the host %j is this machine", (host) => {
  expect(verdict({ host })).toBe("allowed");
});

test.each([undefined, "", "localhost.site.example", "site.example@127.0.0.1", "2130706433", "0.0.0.0", "192.0.2.1:1"])(
  "the host %j is not",
  (host) => expect(verdict({ host })).toBe("wrong_host"),
);

test("beyond loopback, the host may be the address that the request came to, and no other", () => {
  expect(verdict({ host: "192.0.2.1:1" }, "::ffff:192.0.2.1")).toBe("allowed");
  expect(verdict({ host: "192.0.2.2:1" }, "192.0.2.1")).toBe("wrong_host");
});

test.each(["", "https://127.0.0.1:80", "http://127.0.0.1:80.site.example", "http://localhost:80"])(
  "the origin %j is another's",
  (origin) => expect(verdict({ origin })).toBe("wrong_origin"),
);
