import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { aptTool } from "../test/support/install.ts";
import { tempDir } from "../test/support/process.ts";

export interface Load {
  /** Requests a second. */
  rate: number;
  requests: number;
  p99Millis: number;
}

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] as number;

/** A line of /proc/PID/status, in MB: `VmHWM` is the peak resident memory and `VmRSS` the current. */
export function memoryOf(pid: number, line: "VmHWM" | "VmRSS"): number {
  return Number(new RegExp(`${line}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;
}

/** Linux counts processor time in hundredths of a second. */
const TICK_MICROS = 10_000;

/** The processor time that a process has used. */
export function microsUsedBy(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
    .replace(/^.*\) /, "")
    .split(" ");
  return (Number(fields[11]) + Number(fields[12])) * TICK_MICROS;
}

/** The time that a hypervisor has given this machine's processors to others. */
export function microsStolen(): number {
  return Number(readFileSync("/proc/stat", "utf8").split(/\s+/)[8]) * TICK_MICROS;
}

/** Loads a loopback URL with wrk, and throws if any request fails. `script` is Lua; `body` makes it a JSON POST. */
export async function runWrk(
  url: string,
  options: { seconds: number; connections: number; script?: string; body?: Buffer | undefined },
): Promise<Load> {
  const folder = tempDir();
  try {
    const post =
      'wrk.method = "POST"; wrk.headers["Content-Type"] = "application/json"; wrk.body = io.open("body", "rb"):read("*a")';
    const report = 'function done(_, latency) print("p99 " .. latency:percentile(99)) end';
    if (options.body) writeFileSync(join(folder.path, "body"), options.body);
    writeFileSync(join(folder.path, "load.lua"), [options.body ? post : "", options.script, report].join("\n"));
    const flags = [
      "-t1",
      `-c${options.connections}`,
      `-d${options.seconds}s`,
      "--timeout",
      "20s",
      "-s",
      "load.lua",
      url,
    ];
    const { stdout } = await promisify(execFile)(aptTool("wrk"), flags, { cwd: folder.path });
    if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
    return {
      rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1]),
      requests: Number(/(\d+) requests in/.exec(stdout)?.[1]),
      p99Millis: Number(/p99 (\d+)/.exec(stdout)?.[1]) / 1000,
    };
  } finally {
    folder.remove();
  }
}
