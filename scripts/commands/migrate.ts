import { join, resolve } from "node:path";
import { migrate } from "../../mikcar/index.ts";
import { projectOf } from "../build/project.ts";
import { findDotenv, readDotenv } from "../project/dotenv.ts";
import { isFolder, usualEntryIn } from "../project/entry.ts";
import { dataDirOf } from "../serve/sidecar.ts";
import { info, messageOf, print, shownPath, UserError } from "../terminal.ts";
import type { CommandInput } from "./command.ts";

export async function run(input: CommandInput): Promise<void> {
  // The same project as `mik dev` would find, and so the same embedded database.
  const project = projectOf(usualEntryIn(".") ?? resolve("app.ts"));
  const directory = resolve(input.argument ?? join(project, "migrations"));
  if (!isFolder(directory)) {
    throw new UserError(`There is no folder ${shownPath(directory)}. Put files such as 001_init.sql in it.`);
  }
  const env = { ...readDotenv(findDotenv(input.text("dotenv"), project)), ...process.env };
  const dataDir = dataDirOf(project, env);
  if (!env.DATABASE_URL?.trim()) info(`DATABASE_URL is not set, so this is the database in ${shownPath(dataDir)}.`);

  const { applied } = await migrate({ directory, env, dataDir, onApplied: (name) => print(`Applied ${name}`) }).catch(
    (error) => {
      throw new UserError(messageOf(error), { cause: error });
    },
  );
  if (applied.length === 0) print("Nothing to apply: the database is up to date.");
}
