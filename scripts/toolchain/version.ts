import { run } from "./run.ts";

export function isAtLeast(version: string, minimum: string): boolean {
  return version.localeCompare(minimum, "en", { numeric: true }) >= 0;
}

/** What `program --version` says, or undefined if the program does not run here. */
export async function versionOf(program: string): Promise<string | undefined> {
  const output = await run(program, ["--version"], { timeout: 30_000 }).catch(() => "");
  return /\d+\.\d+\.\d+/.exec(output)?.[0];
}
