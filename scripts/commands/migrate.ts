import { join, resolve } from "node:path";
import { type MigrateOptions, migrate, migrationStatus } from "../../mikcar/index.ts";
import { projectOf } from "../build/project.ts";
import { findDotenv, readDotenv } from "../project/dotenv.ts";
import { isFolder, usualEntryIn } from "../project/entry.ts";
import { dataDirOf } from "../serve/sidecar.ts";
import { columns, info, messageOf, print, printable, shownPath, UsageError, UserError, warn } from "../terminal.ts";
import type { CommandInput } from "./command.ts";

async function showStatus(options: MigrateOptions): Promise<void> {
  const statuses = await migrationStatus(options);
  const rows = statuses.map(({ state, file, reason = "" }) => [state, printable(file), printable(reason)]);
  for (const line of columns(rows)) print(line.trimEnd());
  if (rows.length === 0) print("The folder has no files.");
  if (statuses.some(({ state }) => state === "refused")) throw new Error("The folder cannot be applied as it is.");
}

async function apply(options: MigrateOptions, markApplied: boolean): Promise<void> {
  const onApplied = (name: string) => print(`${markApplied ? "Marked as applied:" : "Applied"} ${printable(name)}`);
  const { applied } = await migrate({ ...options, markApplied, onApplied, onWarning: warn });
  if (applied.length === 0) print("Nothing to apply: the database is up to date.");
  const ignored = (await migrationStatus(options)).filter(
    ({ state, file }) => state === "ignored" && /\.sql$/i.test(file),
  );
  const count = ignored.length === 1 ? `${printable(ignored[0]?.file ?? "")} is` : `${ignored.length} SQL files are`;
  if (ignored.length > 0) info(`${count} ignored. mik migrate --status says why.`);
}

export async function run(input: CommandInput): Promise<void> {
  if (input.has("status") && input.has("mark-applied")) throw new UsageError("Choose --status or --mark-applied.");
  // The same project as `mik dev` would find, and so the same embedded database.
  const project = projectOf(usualEntryIn(".") ?? resolve("app.ts"));
  const directory = resolve(input.argument ?? join(project, "migrations"));
  if (!isFolder(directory)) {
    throw new UserError(`There is no folder ${shownPath(directory)}. Put files such as 001_init.sql in it.`);
  }
  const env = { ...readDotenv(findDotenv(input.text("dotenv"), project)), ...process.env };
  const dataDir = dataDirOf(project, env);
  if (!env.DATABASE_URL?.trim()) info(`DATABASE_URL is not set, so this is the database in ${shownPath(dataDir)}.`);

  const options = { directory, env, dataDir };
  await (input.has("status") ? showStatus(options) : apply(options, input.has("mark-applied"))).catch((error) => {
    throw new UserError(messageOf(error), { cause: error });
  });
}
