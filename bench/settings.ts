// The variables that choose what bench/http.ts, database.ts and timeout.ts measure. bench/README.md lists them.

function wholeNumber(name: string, fallback: number, least = 1): number {
  const value = Number(process.env[name] || fallback);
  if (Number.isInteger(value) && value >= least) return value;
  throw new Error(`${name} must be a whole number, ${least} or more`);
}

export const SECONDS = wholeNumber("BENCH_SECONDS", 1);
export const ROUNDS = wholeNumber("BENCH_ROUNDS", 3);
export const WARM_UP_SECONDS = wholeNumber("BENCH_WARM_UP", 1, 0);
export const CONNECTIONS = wholeNumber("BENCH_CONNECTIONS", 8);

/** For this checkout's `mik serve`, as in `--timeout 0`. */
export const SERVE_FLAGS = process.env.BENCH_SERVE_FLAGS?.match(/\S+/g) ?? [];

export interface Choice {
  id: string;
  /** Measured only when it is asked for. */
  optional?: boolean;
}

/** Those of `choices` whose ids the variable lists. Unset, it means all but the optional ones; `all` means all. */
export function chosen<Item extends Choice>(variable: string, choices: Item[]): Item[] {
  const ids: string[] | undefined = process.env[variable]?.match(/[^\s,]+/g) ?? undefined;
  if (!ids) return choices.filter(({ optional }) => !optional);
  const known = new Set(["all", ...choices.map(({ id }) => id)]);
  const unknown = ids.find((id) => !known.has(id));
  if (unknown) throw new Error(`${variable} names ${unknown}. It takes ${[...known].join(", ")}`);
  return choices.filter(({ id }) => ids.includes(id) || ids.includes("all"));
}

export interface Mode extends Choice {
  /** Requests for each instance. */
  reuse: number;
}

export const MODES: Mode[] = [
  { id: "fresh", reuse: 1 },
  { id: "reused", reuse: 128 },
];
