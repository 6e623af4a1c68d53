import { execFile } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function inScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "mik-build-")));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Gives what the program printed, however it ended. The caller judges it by the files that it left. */
export function runProgram(program: string, args: string[], cwd: string, timeout: number): Promise<string> {
  return new Promise((resolve) => {
    execFile(program, args, { cwd, timeout, killSignal: "SIGKILL", maxBuffer: 1 << 26 }, (error, stdout, stderr) => {
      const ending = error?.killed ? `It was stopped after ${timeout / 1000} s.` : stderr ? "" : (error?.message ?? "");
      resolve(`${stdout}${stderr}${ending}`.trim());
    });
  });
}
