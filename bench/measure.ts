import { build } from "esbuild";
import { median } from "./load.ts";

const WARM_UP_MILLISECONDS = 300;
const ROUNDS = 21;
const ROUND_MILLISECONDS = 15;

/** Keeps the engine from discarding work whose result nobody reads. */
export let lastResult: unknown;

/** Processor time, so that other programs on the machine disturb the figures less. */
function timeOnce(work: () => unknown, calls: number): number {
  const start = process.cpuUsage();
  for (let call = 0; call < calls; call++) lastResult = work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000 / calls;
}

/** Microseconds for a call of each contender. They take turns, and each one's median round counts. */
export function race<Name extends string>(contenders: Record<Name, () => unknown>): Record<Name, number> {
  const entries = Object.entries<() => unknown>(contenders).map(([name, work]) => {
    let calls = 1;
    while (timeOnce(work, calls) * calls < WARM_UP_MILLISECONDS) calls *= 2;
    calls = Math.ceil((calls * ROUND_MILLISECONDS) / WARM_UP_MILLISECONDS);
    return { name, work, calls, times: [] as number[] };
  });
  for (let round = 0; round < ROUNDS; round++) {
    for (const entry of entries) entry.times.push(timeOnce(entry.work, entry.calls));
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times) * 1000])) as Record<Name, number>;
}

/** Prints a Markdown table. */
export function printTable(title: string, header: string[], rows: (string | number)[][]): void {
  const cells = [header, ...rows.map((row) => row.map((cell) => (typeof cell === "number" ? cell.toFixed(2) : cell)))];
  const widths = header.map((_, column) => Math.max(3, ...cells.map((row) => row[column]?.length ?? 0)));
  const line = (row: string[]): string =>
    `| ${widths.map((width, column) => (row[column] ?? "")[column ? "padStart" : "padEnd"](width)).join(" | ")} |`;
  const rule = widths.map((width, column) => (column ? ":" : "-").padStart(width, "-"));
  console.log(`\n${title}\n\n${[header, rule, ...cells.slice(1)].map(line).join("\n")}`);
}

/** Each contender's time, and how many times as long as the first it takes. */
export function printRace(title: string, contenders: Record<string, () => unknown>): void {
  const times = Object.entries(race(contenders));
  const ours = times[0]?.[1] ?? 1;
  printTable(
    title,
    ["", "µs", "ratio"],
    times.map(([name, time]) => [name, time, time / ours]),
  );
}

/** For each kind of input, the time an item at each size. Linear work keeps that level. */
export function printGrowth(
  title: string,
  sizes: number[],
  kinds: Record<string, (size: number) => () => unknown>,
): void {
  const rows = Object.entries(kinds).map(([name, prepare]) => {
    const times = race(Object.fromEntries(sizes.map((size) => [size, prepare(size)])));
    const each = sizes.map((size) => ((times[size] as number) * 1000) / size);
    return [name, ...each, (each.at(-1) as number) / (each[0] as number)];
  });
  printTable(title, ["ns an item at", ...sizes.map(String), "last / first"], rows);
}

async function bundleSize(contents: string): Promise<number> {
  const stdin = { contents, resolveDir: import.meta.dirname };
  const { outputFiles } = await build({
    stdin,
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    external: ["#host"],
  });
  return outputFiles[0]?.contents.length ?? 0;
}

/** What each list of imports adds to a minified service that has routes and JSON already. */
export async function printSizes(module: string, lists: string[]): Promise<void> {
  const service = 'export { routes, ok, json } from "mik-sdk";';
  const base = await bundleSize(service);
  const rows: (string | number)[][] = [];
  for (const list of lists)
    rows.push([list, ((await bundleSize(`${service} export ${list} from "${module}";`)) - base) / 1000]);
  printTable(`What ${module} adds to a service, minified`, ["import", "KB"], rows);
}
