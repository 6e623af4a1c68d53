// Bundled only into a service that is built with --config-store.
import { encodeText, getEnvironment, getSettings } from "#wasi";
import { logLine } from "../protocol/report.ts";
import { setSettingsSource, writeStderr } from "./wasi.ts";

/** Adds the host's `wasi:config/store` to the environment. Spin allows only lower-case keys, so each counts in both cases. */
export function useConfigStore(): void {
  setSettingsSource(() => {
    const stored = getSettings();
    if (typeof stored === "string") {
      writeStderr(encodeText(`${logLine(`The host's config store could not be read: ${stored}`)}\n`));
      return getEnvironment();
    }
    return [
      ...getEnvironment(),
      ...stored.map(([key, value]): [string, string] => [key.toUpperCase(), value]),
      ...stored,
    ];
  });
}
