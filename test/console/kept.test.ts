import { expect, onTestFinished, test, vi } from "vitest";
import { keep, recall } from "../../src/console/model/kept.ts";

test("a token that the browser refused to store gives way to a later one that it took", () => {
  const stored = new Map();
  const setItem = vi.fn((key, value) => stored.set(key, value));
  vi.stubGlobal("localStorage", { setItem, getItem: (key) => stored.get(key) ?? null });
  onTestFinished(() => vi.unstubAllGlobals());

  setItem.mockImplementationOnce(() => {
    throw new DOMException("The storage is full", "QuotaExceededError");
  });
  keep("token", "first");
  expect(recall("token")).toBe("first");
  keep("token", "second");
  expect(recall("token")).toBe("second");
});
