// Requests that reach Postgres: TechEmpower's kinds of test, a filtered page and a guarded read, beside Hono under the
// same wasmtime and sidecar and beside Hono + Kysely + pg on Node. Then the starter, beside that of a baseline.
// bench/README.md lists the variables that choose what is measured.
import type { Checkout } from "./checkout.ts";
import { baselineBuilds, buildAll, type Contender, honoBuilds, inEachMode, ourBuilds } from "./contenders.ts";
import { JWT_SECRET, type Scenario, scenarios } from "./database/scenarios.ts";
import { filledDatabase, type Sidecar, startHonoOnNode, startSidecar } from "./database/servers.ts";
import {
  type Column,
  load,
  measureInTurns,
  printMethod,
  printRates,
  printResults,
  type Row,
  type Server,
  withServers,
} from "./rounds.ts";
import { chosen, WARM_UP_SECONDS } from "./settings.ts";

interface Entrant extends Row, Server {
  /** The Node process on its path, which is slow until it has compiled its hot code. */
  nodePid: number;
}

const onNode = { id: "node", name: "Hono + Kysely + pg on Node", role: "node" };
const ofRoutes = [...honoBuilds("bench/database/hono-wasi.ts"), ...ourBuilds("bench/database/mik.ts")];
const ofStarter = [...ourBuilds("handler/src/app.ts"), ...baselineBuilds("handler/src/app.ts")];

const wanted = new Set(chosen("BENCH_CONTENDERS", [...ofRoutes, ...ofStarter, onNode]));
const wantedScenarios = chosen("BENCH_SCENARIOS", scenarios);
const database = await filledDatabase();

async function measure(entrants: Entrant[], scenario: Scenario, isFirst: boolean): Promise<Column> {
  for (const { name, url } of entrants) {
    await scenario.check(url, database.query).catch((cause) => {
      throw new Error(`${name} answers "${scenario.name}" wrongly`, { cause });
    });
  }
  const traffic = await scenario.traffic(database.query);
  // Each Node process once, through the last entrant that uses it, which is the fastest.
  const warmUpSeconds = WARM_UP_SECONDS * (isFirst ? 2 : 1);
  const warmedThrough = new Map(entrants.map(({ nodePid, url }) => [nodePid, url]));
  if (warmUpSeconds > 0) for (const url of warmedThrough.values()) await load(url, traffic, warmUpSeconds);
  // A fresh instance is cheap only once its slot in wasmtime's pool has been used a few hundred times.
  for (const { url, mode } of isFirst && WARM_UP_SECONDS > 0 ? entrants : []) {
    if (mode?.id === "fresh") await load(url, traffic, 6 * WARM_UP_SECONDS);
  }
  return { name: scenario.name, results: await measureInTurns(entrants, traffic) };
}

async function compare(title: string, app: Scenario["app"], contenders: Contender[]): Promise<Column[]> {
  const ofApp = wantedScenarios.filter((scenario) => scenario.app === app);
  if (ofApp.length === 0) return [];
  const components = inEachMode(await buildAll(contenders.filter((contender) => wanted.has(contender))));

  const columns = await withServers(async (keep) => {
    const sidecars = new Map<Checkout, Sidecar>();
    const entrants: Entrant[] = [];
    for (const component of components) {
      const { checkout, wasm, mode } = component;
      const sidecar = sidecars.get(checkout) ?? keep(await startSidecar(checkout, database.url));
      sidecars.set(checkout, sidecar);
      const { url, pid } = keep(await checkout.serve(wasm, { reuse: mode.reuse, env: { ...sidecar.env, JWT_SECRET } }));
      const processes = async () => [[pid], [sidecar.pid], await database.pids()];
      entrants.push({ ...component, url, nodePid: sidecar.pid, processes });
    }
    if (app === "routes" && wanted.has(onNode)) {
      const { url, pid } = keep(await startHonoOnNode(database.url));
      entrants.push({ ...onNode, url, nodePid: pid, processes: async () => [[pid], [], await database.pids()] });
    }
    const measured: Column[] = [];
    for (const scenario of ofApp) {
      measured.push(await measure(entrants, scenario, scenario === ofApp[0]));
    }
    return measured;
  });

  printRates(title, columns);
  printResults(
    `${title}: processor time for a request in µs, in wasmtime or Node + the sidecar + Postgres`,
    columns,
    ({ micros }) => micros.map((time) => time.toFixed(0)).join(" + "),
  );
  printResults(`${title}: p99 in ms`, columns, ({ p99Millis }) => p99Millis.toFixed(1));
  return columns;
}

try {
  printMethod([
    ...(await compare("Postgres", "routes", ofRoutes)),
    ...(await compare("The starter", "starter", ofStarter)),
  ]);
} finally {
  await database.drop();
}
