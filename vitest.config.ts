import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Many tests only wait for daemons, so even two cores have room for two at once.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    // Tests wait on conditions. These bounds only end one that hangs, so they leave room for a slow machine.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
