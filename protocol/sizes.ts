import type { Report } from "./report.ts";

const DEFAULT_MAX_BODY_SIZE = 10 * 1024 * 1024;

/** Reads `1000`, `512kb` or `1.5 MiB`; a kilobyte is 1,024 bytes. An unreadable setting is reported. */
export function readSize(name: string, setting: string | undefined, fallback: number, report: Report): number {
  if (!setting) return fallback;
  const match = /^(\d+)$|^(\d+(?:\.\d+)?) *(?:([kmg])(?:i?b)?|b)$/.exec(setting.trim().toLowerCase());
  if (match) return Math.floor(Number(match[1] ?? match[2]) * 1024 ** " kmg".indexOf(match[3] ?? " "));
  report(
    `${name} is ${JSON.stringify(setting)}, which is not a size such as 1048576, 512kb or 50MB; using ${fallback}`,
  );
  return fallback;
}

export function bodyLimit(setting: string | undefined, report: Report): number {
  return readSize("MIK_MAX_BODY_SIZE", setting, DEFAULT_MAX_BODY_SIZE, report);
}
