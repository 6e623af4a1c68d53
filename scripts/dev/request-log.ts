import { formatDuration, info, paint, printable } from "../terminal.ts";

export function logRequest(method: string, path: string, status: number, milliseconds: number): void {
  const code = paint(status >= 500 ? "red" : status >= 400 ? "yellow" : "green", String(status));
  info(`${printable(method)} ${printable(path)} ${code} ${paint("dim", formatDuration(milliseconds))}`);
}

interface LoggedError {
  name?: string;
  message?: unknown;
  stack: string;
  cause?: unknown;
}

const isLoggedError = (value: unknown): value is LoggedError => typeof (value as LoggedError)?.stack === "string";

export function errorLines({ name = "Error", message, stack, cause }: LoggedError): string[] {
  // Frames in the SDK and in Node say nothing about the user's code.
  const frames = stack.split("\n").filter((line) => /^\s+at /.test(line));
  const own = frames.filter(
    (line) => !/[/\\](node_modules|lib[/\\](sdk|scripts))[/\\]|\bnode:|<anonymous>\)$/.test(line),
  );
  const lines = [`  ${name}: ${message}`, ...(own.length > 0 ? own : frames)];
  return isLoggedError(cause) ? [...lines, "  caused by", ...errorLines(cause)] : lines;
}

/** One of the SDK's JSON log lines, as a person would rather read it. */
export function readableLogLine(line: string): string {
  const { level, msg, ts: _time, ...fields } = JSON.parse(line) as Record<string, unknown>;
  const entries = Object.entries(fields);
  const plain = entries
    .filter(([, value]) => !isLoggedError(value))
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  const label = paint(level === "error" ? "red" : level === "warn" ? "yellow" : "cyan", String(level));
  const errors = Object.values(fields).filter(isLoggedError).flatMap(errorLines);
  return [`${label} ${printable([msg, ...plain].join(" "))}`, ...errors.map(printable)].join("\n");
}
