import { ConfigError } from "../core/errors.ts";
import { redactUrl, schemeOf } from "../core/urls.ts";
import type { Backend } from "./backend.ts";
import { mysqlBackend } from "./mysql/index.ts";
import { postgresBackend } from "./postgres/index.ts";
import { sqliteBackend } from "./sqlite/index.ts";

export async function openBackend(url: string): Promise<Backend> {
  const scheme = schemeOf(url);
  if (scheme === "postgres" || scheme === "postgresql") return postgresBackend(url);
  if (scheme === "mysql" || scheme === "mariadb") return mysqlBackend(url);
  if (scheme === "sqlite" || scheme === "file" || scheme === "memory") return sqliteBackend(url);
  throw new ConfigError(
    `DATABASE_URL must start with postgres://, mysql://, sqlite:// or memory://, and is ${redactUrl(url)}`,
  );
}
