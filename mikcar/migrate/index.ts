import { existsSync } from "node:fs";
import { embeddedUrl } from "../built-in.ts";
import { dataDirFrom } from "../config.ts";
import type { Environment } from "../core/settings.ts";
import { pathOf, schemeOf } from "../core/urls.ts";
import type { Backend } from "../sql/backend.ts";
import type { MigrateResult } from "./apply.ts";
import type { MigrationStatus } from "./plan.ts";

/** Which folder to apply, and to which database. */
export interface MigrateOptions {
  /** The folder that holds the `.sql` files. */
  directory: string;
  /** Defaults to `DATABASE_URL`, then to the SQLite file in `dataDir`. */
  databaseUrl?: string | undefined;
  /** Defaults to `MIKCAR_DATA_DIR`, then `.mikcar`. */
  dataDir?: string | undefined;
  /** Where those variables are read, in place of `process.env`. */
  env?: Environment | undefined;
  /** Called as each migration commits. */
  onApplied?: ((name: string) => void) | undefined;
  /** Told of each file that is not run although it may be meant to. Defaults to `console.warn`. */
  onWarning?: ((message: string) => void) | undefined;
  /** Records what is pending without running it, for a database that another tool has brought up to date. */
  markApplied?: boolean | undefined;
}

function urlFrom({ databaseUrl, dataDir, env = process.env }: MigrateOptions): string {
  return (databaseUrl ?? env.DATABASE_URL)?.trim() || embeddedUrl("sql", dataDirFrom(dataDir, env));
}

async function withBackend<T>(url: string, work: (backend: Backend) => Promise<T>): Promise<T> {
  const backend = await (await import("../sql/open.ts")).openBackend(url);
  try {
    return await work(backend);
  } finally {
    backend.dispose?.();
  }
}

/**
 * Applies each migration that the database has not had, in order. Several processes may do so at once.
 *
 * @example
 * ```ts
 * import { migrate } from "mik-sdk/mikcar";
 *
 * const { applied } = await migrate({ directory: "migrations", databaseUrl: process.env.DATABASE_URL });
 * console.log(applied);
 * ```
 */
export async function migrate(options: MigrateOptions): Promise<MigrateResult> {
  const { applyMigrations } = await import("./apply.ts");
  const { directory, onApplied, onWarning, markApplied } = options;
  return withBackend(urlFrom(options), (backend) =>
    applyMigrations(backend, directory, onApplied, onWarning, markApplied),
  );
}

/** Says of each file in the folder whether it is applied, pending, ignored or refused, and why. Changes nothing. */
export async function migrationStatus(options: MigrateOptions): Promise<MigrationStatus[]> {
  const { readStatus } = await import("./apply.ts");
  const url = urlFrom(options);
  // Connecting would create the file.
  const isAbsent = ["sqlite", "file"].includes(schemeOf(url)) && !existsSync(pathOf(url));
  return isAbsent
    ? readStatus(undefined, options.directory)
    : withBackend(url, (backend) => readStatus(backend, options.directory));
}
