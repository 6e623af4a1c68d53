import { embeddedUrl } from "../built-in.ts";
import { dataDirFrom } from "../config.ts";
import type { Environment } from "../core/settings.ts";
import type { MigrateResult } from "./apply.ts";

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
}

/** Applies each migration that the database has not had, in order. Several processes may do so at once. */
export async function migrate(options: MigrateOptions): Promise<MigrateResult> {
  const env = options.env ?? process.env;
  const url =
    (options.databaseUrl ?? env.DATABASE_URL)?.trim() || embeddedUrl("sql", dataDirFrom(options.dataDir, env));
  const [{ openBackend }, { applyMigrations }] = await Promise.all([import("../sql/open.ts"), import("./apply.ts")]);
  const backend = await openBackend(url);
  try {
    return await applyMigrations(backend, options.directory, options.onApplied);
  } finally {
    backend.dispose?.();
  }
}
