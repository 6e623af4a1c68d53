import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { basename, delimiter, isAbsolute, join } from "node:path";

export const executableName = (name: string): string => (process.platform === "win32" ? `${name}.exe` : name);

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Every program called `name` on PATH, in order. Relative entries are left out: they would run a project's files. */
export const onPath = (name: string): string[] => filesOnPath([executableName(name)]);

/** As `onPath`, for a program that may have any of several file names. */
export function filesOnPath(names: string[]): string[] {
  const folders = new Set((process.env.PATH ?? "").split(delimiter).filter(isAbsolute));
  return [...folders].flatMap((folder) => names.map((name) => join(folder, name))).filter(isExecutable);
}

interface RunOptions {
  timeout?: number;
  cwd?: string;
  onLine?: (line: string) => void;
}

const KEPT_OUTPUT = 16_384;

/** Runs a program with no shell and gives the end of its output. A failure throws with that output. */
export function run(command: string, args: string[], { onLine, ...options }: RunOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"], windowsHide: true });
    const stopChild = () => child.kill();
    process.once("exit", stopChild);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text: string) => {
        output = (output + text).slice(-KEPT_OUTPUT);
        onLine?.((text.trim().split("\n").at(-1) as string).trim());
      });
    }
    child.on("error", reject).on("close", (code, signal) => {
      process.off("exit", stopChild);
      if (code === 0) resolve(output);
      else reject(new Error(output.trim() || `${basename(command)} ended with ${signal ?? `exit code ${code}`}`));
    });
  });
}
