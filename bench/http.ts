// Our builds beside Hono + Zod on ComponentizeJS, each under `mik serve` and so with the same wasmtime and flags.
// bench/README.md lists the variables that choose what is measured.
import { buildAll, inEachMode } from "./contenders.ts";
import { printFirstStarts, printRebuilds, printSizes } from "./http/builds.ts";
import { compare, type Entrant, type HttpResult, isLarge } from "./http/compare.ts";
import { contenders } from "./http/contenders.ts";
import { type Scenario, scenarios } from "./http/scenarios.ts";
import { type Column, printMethod, printRates, printResults } from "./rounds.ts";
import { chosen } from "./settings.ts";

const ofBuilds = [
  { id: "size", print: printSizes },
  { id: "start", print: printFirstStarts },
  { id: "rebuild", print: printRebuilds },
];

const wanted = chosen("BENCH_SCENARIOS", [...scenarios, ...ofBuilds]);
const built = await buildAll(chosen("BENCH_CONTENDERS", contenders));
const entrants = inEachMode(built);

/** The floor has one route. The baseline is there to show a loss on small requests. */
function takesPart({ role }: Entrant, scenario: Scenario): boolean {
  return role === "floor" ? scenario.id === "json" : !(role === "baseline" && isLarge(scenario));
}

const columns: Column<HttpResult>[] = [];
for (const scenario of scenarios.filter((one) => wanted.includes(one))) {
  columns.push(
    await compare(
      entrants.filter((entrant) => takesPart(entrant, scenario)),
      scenario,
    ),
  );
}
if (columns.length > 0) {
  printRates("HTTP", columns);
  printResults(
    "HTTP: wasmtime's processor time in µs / p99 in ms / peak memory in MB",
    columns,
    ({ micros, p99Millis, peakMemory }) =>
      `${micros[0]?.toFixed(0)} / ${p99Millis.toFixed(1)} / ${peakMemory.toFixed(0)}`,
  );
  printMethod(columns);
}

for (const part of ofBuilds) if (wanted.includes(part)) await part.print(built);
