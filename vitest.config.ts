import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts", "handler/test/*.test.ts", "examples/*/test/*.test.ts"],
    globalSetup: ["test/support/build-package.ts"],
    testTimeout: 60_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
    // The built package runs on Node's own loader, as it does for users.
    server: { deps: { external: [/\/lib\/(protocol|sdk|mikcar|scripts|bridge|engines)\//] } },
  },
});
