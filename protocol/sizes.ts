import type { Report } from "./report.ts";

const DEFAULT_MAX_BODY_SIZE = 10 * 1024 * 1024;

/** The bytes in `1000`, `512kb` or `1.5 MiB`, where a kilobyte is 1,024 bytes. Undefined for any other text. */
export function parseSize(text: string, round = Math.floor): number | undefined {
  const match = /^(\d+)$|^(\d+(?:\.\d+)?) *(?:([kmgt])(?:i?b)?|b)$/.exec(text.trim().toLowerCase());
  return match ? round(Number(match[1] ?? match[2]) * 1024 ** " kmgt".indexOf(match[3] ?? " ")) : undefined;
}

/** The size that a setting gives. An unreadable setting is reported, and the fallback holds. */
export function readSize(name: string, setting: string | undefined, fallback: number, report: Report): number {
  if (!setting) return fallback;
  const size = parseSize(setting);
  if (size !== undefined) return size;
  report(
    `${name} is ${JSON.stringify(setting)}, which is not a size such as 1048576, 512kb or 50MB; using ${fallback}`,
  );
  return fallback;
}

export function bodyLimit(setting: string | undefined, report: Report): number {
  return readSize("MIK_MAX_BODY_SIZE", setting, DEFAULT_MAX_BODY_SIZE, report);
}
