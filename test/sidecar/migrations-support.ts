import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { migrate, migrationStatus } from "mik-sdk/mikcar";
import { onTestFinished } from "vitest";
import { tempDir } from "../support/process.ts";

export const CREATE = "CREATE TABLE log (entry VARCHAR(40));";
export const add = (entry: string) => `INSERT INTO log VALUES ('${entry}');`;

/** A folder of migrations for one test. */
export function migrationsIn(files: Record<string, string | Buffer>, databaseUrl: string) {
  const folder = tempDir();
  onTestFinished(folder.remove);
  function write(name: string, content: string | Buffer) {
    mkdirSync(dirname(join(folder.path, name)), { recursive: true });
    writeFileSync(join(folder.path, name), content);
  }
  for (const [name, content] of Object.entries(files)) write(name, content);
  const warnings: string[] = [];
  const options = { directory: folder.path, databaseUrl };
  return {
    ...options,
    write,
    warnings,
    run: (more = {}) => migrate({ ...options, onWarning: (message) => warnings.push(message), ...more }),
    status: () => migrationStatus(options),
  };
}
