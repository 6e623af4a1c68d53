import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ConfigError, messageOf } from "../core/errors.ts";
import type { Dialect } from "../sql/backend.ts";
import { decodeFile } from "./text.ts";

export interface Migration {
  /** The file's name with no dialect or extension, which the variants of one migration share. */
  name: string;
  file: string;
  sql: string;
  checksum: string;
}

const FILE_NAME =
  /^([^.].*?)(?:\.(up|down))?(?:\.(postgres|postgresql|pg|sqlite|mysql|mariadb))?(?:\.(up|down))?\.sql$/i;
/** dbmate, goose and sql-migrate keep the undo in the same file. Running it would drop what was just made. */
const DOWN_SECTION = /^--[ \t]*(?:migrate:down|\+goose down|\+migrate down)\b/im;
const LONGEST_NAME = 190;

function dialectNamed(suffix: string | undefined): Dialect | "any" {
  if (!suffix) return "any";
  return /^p/i.test(suffix) ? "postgres" : /^m/i.test(suffix) ? "mysql" : "sqlite";
}

/** Numbers sort by value, so 2 comes before 10. The order does not depend on the machine's locale. */
function compareNames(a: string, b: string): number {
  const key = (name: string) => `${name.replace(/\d+/g, (digits) => digits.padStart(30, "0"))}\0${name}`;
  return key(a) < key(b) ? -1 : 1;
}

function orExplain<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new ConfigError(`Cannot read ${what}: ${isMissing ? "it does not exist" : messageOf(error)}`);
  }
}

function load(directory: string, name: string, file: string): Migration {
  if (name.length > LONGEST_NAME)
    throw new ConfigError(`The name of ${file} is longer than ${LONGEST_NAME} characters`);
  const text = decodeFile(
    orExplain(file, () => readFileSync(join(directory, file))),
    file,
  );
  const sql = text.slice(0, DOWN_SECTION.exec(text)?.index);
  // An editor that trims or adds blank space has not changed the migration.
  const lines = sql.split("\n").map((line) => line.trim());
  return { name, file, sql, checksum: createHash("sha256").update(lines.filter(Boolean).join("\n")).digest("hex") };
}

/** The folder's migrations for one dialect, in order. `001_a.postgres.sql` stands in for `001_a.sql` on Postgres. */
export function readMigrations(directory: string, dialect: Dialect): Migration[] {
  const variants = new Map<string, Partial<Record<Dialect | "any", string>>>();
  for (const file of orExplain(`the migrations folder ${directory}`, () => readdirSync(directory))) {
    const [, name, before, suffix, after] = FILE_NAME.exec(file.normalize()) ?? [];
    if (!name || (before ?? after)?.toLowerCase() === "down") continue;
    const files = variants.get(name) ?? {};
    const other = files[dialectNamed(suffix)];
    if (other) throw new ConfigError(`${other} and ${file} are the same migration. Keep one.`);
    variants.set(name, { ...files, [dialectNamed(suffix)]: file });
  }
  return [...variants]
    .sort(([a], [b]) => compareNames(a, b))
    .map(([name, files]) => {
      const file = files[dialect] ?? files.any;
      if (file) return load(directory, name, file);
      throw new ConfigError(
        `The migration ${name} has no file for ${dialect}. Add ${name}.${dialect}.sql, even if empty.`,
      );
    });
}
