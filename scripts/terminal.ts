import { relative, resolve } from "node:path";
import { stripVTControlCharacters, styleText } from "node:util";

/** A failure that the user can put right. The command prints its message alone and exits with 1. */
export class UserError extends Error {
  override name = "UserError";
}

/** A command line that makes no sense. The command points to `--help` and exits with 2. */
export class UsageError extends UserError {
  override name = "UsageError";
}

type Style = "bold" | "dim" | "red" | "green" | "yellow" | "cyan";

const isInteractive = (stream: NodeJS.WriteStream): boolean => Boolean(stream.isTTY) && process.env.TERM !== "dumb";

/** Colours `text` only if `stream` is a terminal that wants colour. */
export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stderr): string {
  return isInteractive(stream) && stream.hasColors() ? styleText(style, text, { stream }) : text;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_950 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function formatDuration(milliseconds: number): string {
  if (milliseconds < 9.95) return `${milliseconds.toFixed(1)} ms`;
  return milliseconds < 999.5 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
}

interface RunningStage {
  label: string;
  began: number;
  detail: string;
  announced: number;
}

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const CLEAR_LINE = "\r\x1b[2K";
/** How long a stage may be silent in a log before it says that it is still at work. */
const QUIET_TIME = 15_000;

const running = new Set<RunningStage>();
let ticker: NodeJS.Timeout | undefined;
let spinnerShown = false;

function showProgress(): void {
  const now = performance.now();
  const current = [...running].at(-1);
  if (!current) return;
  const status = `${current.label} ${Math.floor((now - current.began) / 1000)} s ${current.detail}`.trim();
  if (isInteractive(process.stderr)) {
    const frame = SPINNER[Math.floor(now / 100) % SPINNER.length] as string;
    const width = (process.stderr.columns || 80) - 3;
    process.stderr.write(`${CLEAR_LINE}${paint("cyan", frame)} ${status.slice(0, width)}`);
    spinnerShown = true;
  } else if (now - current.announced >= QUIET_TIME) {
    current.announced = now;
    info(`… ${status}`);
  }
}

export function clearProgress(): void {
  if (spinnerShown) process.stderr.write(CLEAR_LINE);
  spinnerShown = false;
}

/** A line for the person at the terminal. It goes to stderr, which leaves stdout to a command's result. */
export function info(text: string): void {
  clearProgress();
  process.stderr.write(`${isInteractive(process.stderr) ? text : stripVTControlCharacters(text)}\n`);
}

export const warn = (text: string): void => info(`${paint("yellow", "warning:")} ${text}`);

export const failure = (text: string): void => info(`${paint("red", "error:")} ${text}`);

export const skipped = (label: string): void => info(`${paint("dim", "-")} ${label} ${paint("dim", "(unchanged)")}`);

/** Runs `work` behind a progress line, then prints the label with the time taken. `report` adds detail to that line. */
export async function stage<T>(label: string, work: (report: (detail: string) => void) => Promise<T>): Promise<T> {
  const began = performance.now();
  const current: RunningStage = { label, began, detail: "", announced: began };
  running.add(current);
  ticker ??= setInterval(showProgress, 100).unref();
  showProgress();
  try {
    const result = await work((detail) => {
      current.detail = detail;
    });
    info(`${paint("green", "✓")} ${label} ${paint("dim", `(${formatDuration(performance.now() - began)})`)}`);
    return result;
  } finally {
    running.delete(current);
    clearProgress();
    if (running.size === 0) {
      clearInterval(ticker);
      ticker = undefined;
    }
  }
}

/** A command's result, on stdout. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Lines in which the cells of `rows` line up. */
export function columns(rows: string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

/** A path as the user would type it from here. */
export function shownPath(path: string): string {
  const fromHere = relative(process.cwd(), path);
  return fromHere.startsWith("..") ? resolve(path) : fromHere || ".";
}

/** Someone else's text on one line, with nothing left in it that a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
