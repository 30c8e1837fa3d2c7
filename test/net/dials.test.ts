import { lookup } from "node:dns/promises";
import { expect, test, vi } from "vitest";
import { LOOKUPS_MAX } from "../../src/limits.ts";
import { Dials } from "../../src/net/dials.ts";

vi.mock("node:dns/promises", () => ({ lookup: vi.fn() }));

test("a resolver that is slow is given only so many names, and more once it has answered", async () => {
  const answers = [];
  lookup.mockImplementation(() => new Promise((answer) => answers.push(answer)));
  const dials = new Dials();
  const connect = (index) =>
    dials.connect(`/dns/host${index}.invalid/tcp/1`, new AbortController().signal, async () => "connected");
  const dialling = Promise.allSettled(Array.from({ length: 2 * LOOKUPS_MAX }, (_, index) => connect(index)));
  expect(answers).toHaveLength(LOOKUPS_MAX);
  for (const answer of answers) answer([]);
  await dialling;
  lookup.mockResolvedValue([{ address: "127.0.0.1" }]);
  expect(await connect(LOOKUPS_MAX)).toBe("connected");
});
