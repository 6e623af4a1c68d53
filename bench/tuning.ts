// What each optimisation of engines/tuning.ts buys: the benchmark's app with all of them, beside the same app without
// that one. BENCH_TUNING names the optimisations, and BENCH_CONTENDERS the builds.
import { statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { EngineName } from "../engines/job.ts";
import { ALL_TUNING, TUNING, type TuningName } from "../engines/tuning.ts";
import type { build as Build } from "../scripts/build/build.ts";
import { root } from "../test/support/process.ts";
import { current, folderFor } from "./checkout.ts";
import { compare, type Entrant, type HttpResult } from "./http/compare.ts";
import { type Scenario, scenarios } from "./http/scenarios.ts";
import { printTable } from "./measure.ts";
import { chosen, MODES, type Mode } from "./settings.ts";

// The build looks for its other stages beside itself, so it has to be the compiled one.
const { build }: { build: typeof Build } = await import(pathToFileURL(join(root, "lib/scripts/build/build.js")).href);

/** The scenario and the mode in which each optimisation matters most. */
const BEST_CASES: Record<TuningName, [scenario: string, mode: string]> = {
  "warm-up": ["json", "fresh"],
  "compile-zod": ["post", "fresh"],
  "compact-heap": ["json", "fresh"],
  "prefault-pages": ["post", "fresh"],
  "collector-thresholds": ["large-echo", "kept"],
  "json-scanner": ["large-json", "fresh"],
  "native-json": ["large-json", "fresh"],
  "strip-library-source": ["json", "fresh"],
};

const NEVER_REPLACED: Mode = { id: "kept", reuse: 1_000_000_000 };

const BUILDS: { id: string; engine: EngineName; fuse: boolean }[] = [
  { id: "quickjs-fused", engine: "quickjs", fuse: true },
  { id: "default", engine: "starlingmonkey", fuse: false },
];

const rows: (string | number)[][] = [];
for (const { id, engine, fuse } of chosen("BENCH_CONTENDERS", BUILDS)) {
  async function buildWithout(left: TuningName | undefined): Promise<string> {
    const entry = join(root, "bench/http/mik.ts");
    const outDir = folderFor(`tuning ${id} ${left ?? "all"}`);
    const tuning = ALL_TUNING.filter((name) => name !== left);
    return (await build({ entry, outDir, engine, fuse, tuning })).service;
  }
  for (const { id: name } of chosen(
    "BENCH_TUNING",
    ALL_TUNING.map((one) => ({ id: one })),
  )) {
    if (!TUNING[name].includes(engine)) continue;
    const [scenarioId, modeId] = BEST_CASES[name];
    const scenario = scenarios.find((one) => one.id === scenarioId) as Scenario;
    const mode = [...MODES, NEVER_REPLACED].find((one) => one.id === modeId) as Mode;
    const [tuned, plain] = [await buildWithout(undefined), await buildWithout(name)];
    const entrants = [tuned, plain].map(
      (wasm): Entrant => ({ id, name, role: "ours", checkout: current, build: async () => wasm, wasm, mode }),
    );
    const [on, off] = [...(await compare(entrants, scenario)).results.values()] as [HttpResult, HttpResult];
    rows.push([
      `${name}, ${id}`,
      `${scenario.name}, ${mode.id}`,
      (off.micros[0] as number) / (on.micros[0] as number),
      statSync(plain).size / statSync(tuned).size,
      off.peakMemory / on.peakMemory,
    ]);
  }
}
printTable(
  "Without one optimisation, as times the build with all",
  ["", "on", "processor time", "size", "memory"],
  rows,
);
