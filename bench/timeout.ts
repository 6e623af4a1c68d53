// What it costs that `mik serve` can stop an endless loop and answer other requests meanwhile: the checks that its
// timeout compiles into the code, and wasmtime's spare threads.
import { availableParallelism } from "node:os";
import { buildAll, inEachMode, ourBuilds } from "./contenders.ts";
import { compare, type Entrant } from "./http/compare.ts";
import { scenarios } from "./http/scenarios.ts";
import { type Column, printMethod, printRatios, printResults } from "./rounds.ts";
import { chosen, MODES } from "./settings.ts";

const USUAL = ["json", "post", "fresh"];
const usually = <Item extends { id: string }>(items: Item[]) =>
  items.map((item) => ({ ...item, optional: !USUAL.includes(item.id) }));

const built = await buildAll(chosen("BENCH_CONTENDERS", ourBuilds("bench/http/mik.ts")));
const entrants = inEachMode(built, usually(MODES)).flatMap((entrant): Entrant[] => [
  entrant,
  { ...entrant, name: `${entrant.name}, --timeout 0`, flags: ["--timeout", "0"] },
  {
    ...entrant,
    name: `${entrant.name}, --timeout 0, no spare threads`,
    role: "baseline",
    flags: ["--timeout", "0"],
    shell: { TOKIO_WORKER_THREADS: String(availableParallelism()) },
  },
]);

const columns: Column[] = [];
for (const scenario of chosen("BENCH_SCENARIOS", usually(scenarios))) columns.push(await compare(entrants, scenario));
printResults(
  "Requests a second / µs of processor time",
  columns,
  ({ rate, micros }) => `${rate.toFixed(0)} / ${micros[0]?.toFixed(0)}`,
);
printRatios(
  "Times the rate with no timeout and no spare threads",
  columns,
  (other, row) => other.role === "baseline" && other.id === row.id && other.mode === row.mode,
);
printMethod(columns);
