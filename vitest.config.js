import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.js"],
    globalSetup: "test/support/global-setup.js",
    // Generous: they catch a hang. Speed is the benchmark's business.
    testTimeout: mode === "soak" ? 3_600_000 : 120_000,
    hookTimeout: 300_000,
    env: { SOAK: mode === "soak" ? "1" : "" },
  },
}));
