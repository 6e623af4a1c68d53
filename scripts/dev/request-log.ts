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
  const lines = [`  ${name}: ${message}`, ...(own.length > 0 ? own : frames.slice(0, 1))];
  return isLoggedError(cause) ? [...lines, "  caused by", ...errorLines(cause)] : lines;
}

/** One of the SDK's JSON log lines, as a person would rather read it. */
export function readableLogLine(line: string): string {
  const { level, msg, ts: _time, ...fields } = JSON.parse(line) as Record<string, unknown>;
  const label = paint(level === "error" ? "red" : level === "warn" ? "yellow" : "cyan", String(level));
  // The router spreads an uncaught error over the entry itself.
  const { name, stack, cause, ...besideError } = fields;
  const uncaught = isLoggedError(fields);
  const text = uncaught ? `${name ?? "Error"}: ${msg}` : msg;
  const shown = Object.entries(uncaught ? besideError : fields);
  const pairs = shown.flatMap(([key, value]) => (isLoggedError(value) ? [] : `${key}=${JSON.stringify(value)}`));
  const details = [
    ...(uncaught ? errorLines({ stack: stack as string, cause }).slice(1) : []),
    ...shown.flatMap(([, value]) => (isLoggedError(value) ? errorLines(value) : [])),
  ];
  return [`${label} ${printable([text, ...pairs].join(" "))}`, ...details.map(printable)].join("\n");
}
