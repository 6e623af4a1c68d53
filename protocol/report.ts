export type Report = (message: string) => void;

/** A log line in the SDK's format. */
export function logLine(message: string): string {
  return JSON.stringify({ level: "error", msg: message, source: "bridge", ts: new Date().toISOString() });
}
