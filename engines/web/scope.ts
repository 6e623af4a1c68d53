import { keepEngineSubtle } from "./crypto/engine.ts";
import { define } from "./define.ts";
import { report } from "./report.ts";

/** The globals that cost next to nothing, and so are in every component. */
export function installScope(): void {
  keepEngineSubtle();
  define(globalThis, {
    self: globalThis,
    global: globalThis,
    navigator: { userAgent: "mik-sdk" },
    reportError: (error: unknown) => report("An error was reported", error),
  });
}
