// Loads several servers in turns, so that a noisy spell falls on all alike, and prints the medians.
import { availableParallelism } from "node:os";
import { type Load, median, microsStolen, microsUsedBy, runWrk } from "./load.ts";
import { printTable } from "./measure.ts";
import { CONNECTIONS, ROUNDS, SECONDS } from "./settings.ts";

/** A round in which a hypervisor took more of the processors' time than this is run once more. */
const MOST_STOLEN = 0.05;

export interface Server {
  url: string;
  /** The processes that work on a request, in groups whose time is reported apart. */
  processes(): number[][] | Promise<number[][]>;
}

export interface Traffic {
  /** They are requested in turn. */
  paths: string[];
  headers?: Record<string, string> | undefined;
  /** Makes it a JSON POST. */
  body?: Buffer | undefined;
}

export interface Result extends Load {
  /** Processor time for a request, for each group of processes. */
  micros: number[];
  /** The share of the machine's time that was stolen. */
  stolen: number;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export function load(url: string, { paths, headers = {}, body }: Traffic, seconds: number): Promise<Load> {
  // For the ASCII text in use, a JSON string is a Lua string too.
  const lua = JSON.stringify;
  const inTurn = `local requests, at = {}, 0
    function init() for i, path in ipairs({${paths.map((path) => lua(path))}}) do requests[i] = wrk.format(nil, path) end end
    function request() at = at % #requests + 1; return requests[at] end`;
  const setHeaders = Object.entries(headers).map(([name, value]) => `wrk.headers[${lua(name)}] = ${lua(value)}`);
  const script = [...setHeaders, paths.length > 1 ? inTurn : ""].join("\n");
  return runWrk(url + paths[0], { seconds, connections: CONNECTIONS, body, script });
}

async function runRound(server: Server, traffic: Traffic, seconds: number): Promise<Result> {
  const before = new Map((await server.processes()).flat().map((pid) => [pid, microsUsedBy(pid)]));
  const stolenBefore = microsStolen();
  const result = await load(server.url, traffic, seconds);
  const stolen = (microsStolen() - stolenBefore) / (seconds * 1e6 * availableParallelism());
  const used = (pid: number): number => microsUsedBy(pid) - (before.get(pid) ?? 0);
  const micros = (await server.processes()).map((pids) => sum(pids.map(used)) / result.requests);
  // wrk leaves requests running. One more, behind them, keeps their work out of the next server's round.
  const { paths, headers, body } = traffic;
  const post = body && { method: "POST", body: new Uint8Array(body) };
  await (await fetch(server.url + paths[0], { ...post, headers: { ...headers, connection: "close" } })).arrayBuffer();
  return { ...result, micros, stolen };
}

/** The rate has no say in which try is kept. */
async function runQuietRound(server: Server, traffic: Traffic, seconds: number): Promise<Result> {
  const first = await runRound(server, traffic, seconds);
  if (first.stolen <= MOST_STOLEN) return first;
  const second = await runRound(server, traffic, seconds);
  return second.stolen < first.stolen ? second : first;
}

export async function measureInTurns<One extends Server>(
  servers: One[],
  traffic: Traffic,
  seconds = SECONDS,
): Promise<Map<One, Result>> {
  const rounds = new Map(servers.map((server) => [server, [] as Result[]]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [server, results] of rounds) results.push(await runQuietRound(server, traffic, seconds));
  }
  const medianOf = (results: Result[]): Result => {
    const middle = (read: (result: Result) => number): number => median(results.map(read));
    return {
      rate: middle(({ rate }) => rate),
      requests: middle(({ requests }) => requests),
      p99Millis: middle(({ p99Millis }) => p99Millis),
      stolen: middle(({ stolen }) => stolen),
      micros: results[0]?.micros.map((_, group) => middle(({ micros }) => micros[group] as number)) ?? [],
    };
  };
  return new Map([...rounds].map(([server, results]) => [server, medianOf(results)]));
}

/** What tells a table's rows apart. */
export interface Row {
  id: string;
  name: string;
  role: string;
  mode?: { id: string };
}

/** A scenario's results. A row that answered wrongly has `undefined`, and one that did not take part is absent. */
export interface Column<Cell extends Result = Result> {
  name: string;
  results: Map<Row, Cell | undefined>;
}

/** Prints a table, leaving out the rows for which `cell` gives nothing. */
export function printResults<Cell extends Result>(
  title: string,
  columns: Column<Cell>[],
  cell: (result: Cell, row: Row, column: Column<Cell>) => string | undefined,
): void {
  const rows = [...new Set(columns.flatMap(({ results }) => [...results.keys()]))].flatMap((row) => {
    const cells = columns.map((column) => {
      const result = column.results.get(row);
      return result ? cell(result, row, column) : undefined;
    });
    const shown = cells.map((text, at) => text ?? (isWrong(columns[at], row) ? "wrong answer" : ""));
    return cells.some(Boolean) ? [[row.mode ? `${row.name}, ${row.mode.id}` : row.name, ...shown]] : [];
  });
  if (rows.length > 0) printTable(title, ["", ...columns.map(({ name }) => name)], rows);
}

const isWrong = (column: Column | undefined, row: Row): boolean =>
  Boolean(column?.results.has(row) && !column.results.get(row));

/** The rate of each of our rows, as times that of the fastest row which `isPeer` picks for it. */
export function printRatios(title: string, columns: Column[], isPeer: (other: Row, row: Row) => boolean): void {
  printResults(title, columns, ({ rate }, row, { results }) => {
    const peerRates = [...results].flatMap(([other, result]) => (result && isPeer(other, row) ? [result.rate] : []));
    return row.role === "ours" && peerRates.length > 0 ? (rate / Math.max(...peerRates)).toFixed(2) : undefined;
  });
}

/** The rates, and ours as times those of the peers that ran. */
export function printRates(title: string, columns: Column[]): void {
  printResults(`${title}: requests a second`, columns, ({ rate }) => rate.toFixed(0));
  printRatios(
    `${title}: times the faster Hono on WASI`,
    columns,
    (other, row) => other.role === "hono" && other.mode === row.mode,
  );
  printRatios(`${title}: times Hono on Node`, columns, (other) => other.role === "node");
  printRatios(
    `${title}: times the baseline`,
    columns,
    (other, row) => other.role === "baseline" && other.id === row.id && other.mode === row.mode,
  );
}

export function printMethod(columns: Column[]): void {
  const stolen = columns.flatMap(({ results }) => [...results.values()].map((result) => 100 * (result?.stolen ?? 0)));
  console.log(
    `\nwrk -t1 -c${CONNECTIONS} on loopback; medians of ${ROUNDS} rounds of ${SECONDS} s. ` +
      `The hypervisor took at most ${Math.max(0, ...stolen).toFixed(0)}% of the time.`,
  );
}

type Stoppable = { stop(): Promise<unknown> };

/** Runs `work`, then stops all that it passed to `keep`, also after a failure. */
export async function withServers<Value>(
  work: (keep: <One extends Stoppable>(server: One) => One) => Promise<Value>,
): Promise<Value> {
  const servers: Stoppable[] = [];
  try {
    return await work((server) => {
      servers.push(server);
      return server;
    });
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}
