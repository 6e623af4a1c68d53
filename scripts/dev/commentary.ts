import { inspectApp } from "../build/inspect.ts";
import { portabilityWarnings } from "../build/portability.ts";
import type { ComponentOptions } from "../commands/shared-options.ts";
import { formatDuration, info, messageOf, paint, warn } from "../terminal.ts";

const MODULE_STATE =
  "In a component, module state may not outlive a request. Keep caches, counters and sessions in the sidecar.";
const READ_LATER = "Move the read into a handler.";

/** Says what a load brought: its time, the docs URL, and what works on Node but will not in a component. */
export class Commentary {
  readonly #entry: string;
  readonly #url: string;
  /** Undefined when the component itself is served, and its build does the warning. */
  readonly #engine: ComponentOptions["engine"] | undefined;
  #loads = 0;
  #examining = false;
  #stopped = false;
  #docsPath: string | undefined;
  #warned = new Set<string>();

  constructor(entry: string, url: string, engine: ComponentOptions["engine"] | undefined) {
    this.#entry = entry;
    this.#url = url;
    this.#engine = engine;
  }

  loaded(milliseconds: number): void {
    const verb = this.#loads++ === 0 ? "Load" : "Reload";
    info(`${paint("green", "✓")} ${verb} the app ${paint("dim", `(${formatDuration(milliseconds)})`)}`);
    // After the reload, so that it does not wait for this.
    if (!this.#examining) this.#catchUp();
  }

  /** Ctrl-C also ends a look at the app that is under way, which is then no fault of the app's. */
  stop(): void {
    this.#stopped = true;
  }

  async #catchUp(): Promise<void> {
    this.#examining = true;
    for (let examined = 0; examined !== this.#loads; ) {
      examined = this.#loads;
      const warnings = await this.#examine();
      if (examined !== this.#loads || this.#stopped) continue;
      for (const warning of warnings) if (!this.#warned.has(warning)) warn(warning);
      this.#warned = new Set(warnings);
    }
    this.#examining = false;
  }

  async #examine(): Promise<string[]> {
    const warnings = this.#engine ? [MODULE_STATE] : [];
    try {
      if (this.#engine) warnings.push(...(await portabilityWarnings(this.#entry, this.#engine)));
      const { docsPath, loadTimeReads } = await inspectApp(this.#entry);
      if (docsPath && docsPath !== this.#docsPath) info(`Docs at ${paint("cyan", this.#url + docsPath)}`);
      this.#docsPath = docsPath;
      for (const read of this.#engine ? loadTimeReads : []) {
        warnings.push(
          `${read} while the module loads, so a component must load it again for each instance. ${READ_LATER}`,
        );
      }
    } catch (error) {
      warnings.push(`A build would fail: ${messageOf(error)}`);
    }
    return warnings;
  }
}
