import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Tests wait on conditions. These bounds only end one that hangs, so they leave room for a slow machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
