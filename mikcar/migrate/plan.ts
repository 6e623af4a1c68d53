import { ConfigError } from "../core/errors.ts";
import type { Dialect } from "../sql/backend.ts";
import { type Excluded, readFolder } from "./folder.ts";
import type { Recorded } from "./ledger.ts";
import { Migration } from "./migration.ts";

/** Where one file of the folder stands. */
export interface MigrationStatus {
  /** The path inside the folder. For `missing`, the name that the database recorded. */
  file: string;
  /** A `refused` file keeps the whole folder from being applied. A `missing` one was applied and is now gone. */
  state: "applied" | "pending" | "ignored" | "refused" | "missing";
  reason?: string | undefined;
}

export interface Contents {
  migrations: Migration[];
  excluded: Excluded[];
}

export interface Plan {
  statuses: MigrationStatus[];
  pending: Migration[];
  /** What is passed over that the user may expect to run. */
  warnings: string[];
}

export function readContents(directory: string, dialect: Dialect): Contents {
  const folder = readFolder(directory, dialect);
  const migrations = folder.sources.map((source) => new Migration(directory, folder, source, dialect));
  const isNumbered = ({ name }: Migration) => /^\d/.test(name);
  const numbered = migrations.filter(isNumbered);
  const tool = numbered.every(({ tool }) => tool && tool !== "Liquibase") && numbered[0]?.tool;
  for (const stray of migrations.filter((each) => tool && !each.tool && !isNumbered(each))) {
    stray.refuse(`it has no number, so ${tool} would not run it. Number it or move it`);
  }
  return { migrations, excluded: folder.excluded };
}

/** A new database starts from the latest baseline. One that has a history needs none. */
function baselineOf(migrations: readonly Migration[], { checksums }: Recorded): Migration | undefined {
  return migrations.findLast(({ baseline, name }) => baseline && (checksums.size === 0 || checksums.has(name)));
}

/** Compares the folder with the ledger. */
export function planFor({ migrations, excluded }: Contents, recorded: Recorded): Plan {
  const { checksums, database } = recorded;
  const plan: Plan = { statuses: [], pending: [], warnings: [] };
  const names = new Set([...migrations, ...excluded].map(({ name }) => name));
  // Entries with no file are fine: an older release may start against a newer database.
  const missing = [...checksums].filter(([name]) => !names.has(name));
  const baseline = baselineOf(migrations, recorded);
  const start = baseline ? migrations.indexOf(baseline) : 0;

  function judge(migration: Migration, index: number): [MigrationStatus["state"], (string | undefined)?] {
    const checksum = checksums.get(migration.name);
    const coverage = checksum === undefined ? "none" : migration.coverage(checksum);
    if (coverage === "all") return ["applied", migration.undoNote];
    if (coverage === "part") {
      const reason = "what follows its first undo section has not run. Put that in a new migration";
      plan.warnings.push(`${migration.file}: ${reason}.`);
      return ["applied", reason];
    }
    if (!coverage && !migration.repeatable) {
      return ["refused", "has changed since it was applied. Restore it, and put the change in a new migration"];
    }
    if (index < start) return ["ignored", `the baseline ${baseline?.file} takes its place`];
    if (migration.baseline && migration !== baseline) return ["ignored", "a baseline is only for a new database"];
    for (const { uses, offset } of migration.steps) {
      if (uses !== undefined && uses !== database)
        migration.refuse(`USE ${uses} would switch to another database`, offset);
    }
    if (migration.fault) return ["refused", `cannot be applied: ${migration.fault}`];
    if (migration.steps.length === 0) {
      const reason = `it has no statement${migration.undoNote ? " outside its undo section" : ""} yet`;
      // An empty variant is how a migration says that one database needs nothing.
      if (migration.file.endsWith(`${migration.name}.sql`) || migration.file.includes("/")) {
        plan.warnings.push(`${migration.file} is not run: ${reason}.`);
      }
      return ["ignored", reason];
    }
    const oldName = checksum === undefined && missing.find(([, other]) => migration.coverage(other) === "all")?.[0];
    if (oldName && !migration.repeatable)
      return ["refused", `was already applied as ${oldName}. Give it back that name`];
    plan.pending.push(migration);
    return ["pending", coverage ? migration.undoNote : "it is repeatable, and has changed"];
  }

  for (const [index, migration] of migrations.entries()) {
    const [state, reason] = judge(migration, index);
    plan.statuses.push({ file: migration.file, state, reason });
  }
  // A database that is up to date keeps starting, whatever else lies in the folder.
  const isUpToDate = checksums.size > 0 && plan.pending.length === 0;
  for (const { file, name, reason, severity } of excluded) {
    if (severity === "fatal" && !isUpToDate) {
      plan.statuses.push({ file, state: "refused", reason: `cannot be applied: ${reason}` });
      continue;
    }
    const hasRun = name !== undefined && checksums.has(name) && !migrations.some((other) => other.name === name);
    plan.statuses.push({ file, state: "ignored", reason: hasRun ? `${reason}, which an older mik-sdk ran` : reason });
    if (severity !== "routine") plan.warnings.push(`${file} is not run: ${reason}.`);
  }
  for (const [file] of missing)
    plan.statuses.push({ file, state: "missing", reason: "it was applied, and has no file here" });
  return plan;
}

const LEDGERS_OF_TOOLS: Record<string, string[]> = {
  Prisma: ["_prisma_migrations", "__drizzle_migrations"],
  "Drizzle Kit": ["__drizzle_migrations"],
  Flyway: ["flyway_schema_history"],
  Diesel: ["__diesel_schema_migrations"],
  "golang-migrate": ["schema_migrations", "_sqlx_migrations"],
  dbmate: ["schema_migrations"],
  goose: ["goose_db_version"],
  "sql-migrate": ["gorp_migrations"],
  "node-pg-migrate": ["pgmigrations"],
  Postgrator: ["schemaversion"],
  Liquibase: ["databasechangelog"],
  Atlas: ["atlas_schema_revisions"],
  none: ["_sqlx_migrations"],
};

/** The tables in which the folder's own tool would have recorded its work. */
export function foreignLedgers({ migrations }: Contents): string[] {
  return [...new Set(migrations.flatMap(({ tool = "none" }) => LEDGERS_OF_TOOLS[tool] ?? []))];
}

export function throwIfRefused({ statuses }: Plan): void {
  const refused = statuses.filter(({ state }) => state === "refused").map(({ file, reason }) => `${file} ${reason}.`);
  if (refused.length === 0) return;
  const more = refused.length > 10 ? ["mik migrate --status lists the rest."] : [];
  throw new ConfigError([...refused.slice(0, 10).map(printable), ...more].join("\n"));
}

/** Messages quote the file, whose control characters must not reach a terminal. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
