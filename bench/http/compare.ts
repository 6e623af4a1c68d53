import type { Built } from "../contenders.ts";
import { memoryOf } from "../load.ts";
import { type Column, measureInTurns, type Result, type Row, type Server, withServers } from "../rounds.ts";
import { type Mode, SECONDS } from "../settings.ts";
import type { Scenario } from "./scenarios.ts";

export interface Entrant extends Built {
  mode: Mode;
  flags?: string[];
  shell?: Record<string, string>;
}

export interface HttpResult extends Result {
  peakMemory: number;
}

export const isLarge = ({ body }: Scenario): boolean => (body?.length ?? 0) > 100_000;

async function answersRightly(url: string, { path, body, answer }: Scenario): Promise<boolean> {
  const init = body && { method: "POST", body: new Uint8Array(body), headers: { "content-type": "application/json" } };
  try {
    const response = await fetch(url + path, { ...init, signal: AbortSignal.timeout(20_000) });
    return Buffer.from(await response.arrayBuffer()).equals(Buffer.from(answer));
  } catch {
    return false;
  }
}

/** One scenario on servers of its own, so that the peak memory is this scenario's. */
export function compare(entrants: Entrant[], scenario: Scenario): Promise<Column<HttpResult>> {
  return withServers(async (keep) => {
    const results = new Map<Row, HttpResult | undefined>(entrants.map((entrant) => [entrant, undefined]));
    const servers: (Server & { entrant: Entrant; pid: number })[] = [];
    for (const entrant of entrants) {
      const { checkout, wasm, mode, flags, shell } = entrant;
      const { url, pid } = keep(await checkout.serve(wasm, { reuse: mode.reuse, flags, shell }));
      if (await answersRightly(url, scenario)) servers.push({ entrant, url, pid, processes: () => [[pid]] });
      else if (entrant.role !== "hono") throw new Error(`${entrant.name} answers ${scenario.name} wrongly`);
    }
    // Large JSON gets too few answers in one second.
    const seconds = scenario.id === "large-json" ? 2 * SECONDS : SECONDS;
    const measured = await measureInTurns(
      servers,
      { paths: [scenario.path], headers: scenario.headers, body: scenario.body },
      seconds,
    );
    for (const [{ entrant, pid }, result] of measured) {
      results.set(entrant, { ...result, peakMemory: memoryOf(pid, "VmHWM") });
    }
    return { name: scenario.name, results };
  });
}
