import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { ConfigError, messageOf } from "../core/errors.ts";
import type { Dialect } from "../sql/backend.ts";
import { type FileName, flywayKey, numericKey, parseFileName, parseFlywayName, readUndoName } from "./names.ts";
import { decodeFile } from "./text.ts";

/** A file that holds a migration, known so far by its name and place. */
export interface Source {
  /** What the ledger records, which the variants of one migration share. */
  name: string;
  /** The path inside the folder, with forward slashes. */
  file: string;
  /** The tool whose layout it follows. */
  tool?: string | undefined;
  /** Why it cannot be applied. That does not matter once it has been. */
  fault?: string | undefined;
}

/** A file that is not run. */
export interface Excluded {
  file: string;
  /** What an older mik-sdk may have recorded it as. */
  name?: string;
  reason: string;
  /** `routine` needs no mention, `notable` gets a warning, and `fatal` keeps the folder from being applied. */
  severity: "routine" | "notable" | "fatal";
}

export interface Folder {
  /** In the order of applying. */
  sources: Source[];
  excluded: Excluded[];
  /** Every file, for the settings that some tools keep beside a migration. */
  files: ReadonlySet<string>;
}

const JOURNAL = "meta/_journal.json";
const UNDO_FOLDER = /(?:^|\/)(?:downs?|undo|rollbacks?|revert)\//i;
const CODE_MIGRATION =
  /(?:^|\/)(?:\d|[VR]\d*_)[^/]*(?:\/(?:migration|up))?\.(?:[cm]?[jt]s|go|py|rb|java|kt|php|exs|cs|rs|sh)$/;
const OTHER_SQL = /\.(?:p|pg|my)sql$|\.ddl$|\.sql\.(?:gz|zip|txt|tmpl|erb|j2)$/i;
const ORDERING_FILE = /^(?:sqitch\.plan|[^/]*(?:changelog|master)[^/]*\.(?:xml|ya?ml|json))$/i;
const FLYWAY_CALLBACK =
  /^(?:(?:before|after)(?:Each)?(?:Migrate|Repeatables|Versioned|Undo|Clean|Info|Validate|Baseline|Repair|Connect)|createSchema)/;

export function orExplain<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new ConfigError(`Cannot read ${what}: ${isMissing ? "it does not exist" : messageOf(error)}`);
  }
}

export const readText = (directory: string, file: string): string =>
  decodeFile(
    orExplain(file, () => readFileSync(join(directory, file))),
    file,
  );

/** Follows links, since Kubernetes mounts a ConfigMap as links into a hidden folder. */
function listFiles(directory: string, ancestors: readonly string[] = []): string[] {
  const real = realpathSync(directory);
  if (ancestors.includes(real)) return [];
  return readdirSync(directory)
    .filter((name) => !name.startsWith(".") && name !== "node_modules")
    .sort()
    .flatMap((name) => {
      const path = join(directory, name);
      if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [name];
      return listFiles(path, [...ancestors, real]).map((file) => `${name}/${file}`);
    });
}

/** Says which migration a `.sql` file is, or why it is none. */
function place(file: string, { stem, direction }: FileName, siblings: readonly string[]): Source | Excluded {
  const parent = posix.dirname(file).normalize();
  const undo = direction === "down" || UNDO_FOLDER.test(file) ? "undo" : !direction && readUndoName(stem, siblings);
  if (undo === "undo") return { file, name: stem, reason: "it is an undo script", severity: "routine" };
  if (parseFlywayName(stem)) return { name: stem, file, tool: "Flyway" };
  if (parent === ".") {
    const fault = "its name may mean an undo script. Rename it, or end it in .down.sql if it is one";
    const tool = direction ? "golang-migrate" : /^\d+\.do(?:\.|$)/.test(stem) ? "Postgrator" : undefined;
    return { name: stem, file, tool, fault: undo ? fault : undefined };
  }
  if (!parent.includes("/") && (stem === "migration" || stem === "up")) {
    return { name: parent, file, tool: stem === "up" ? "Diesel" : "Prisma" };
  }
  const reason = "it is in a subfolder, where only migration.sql, up.sql and Flyway's files are migrations";
  return { file, reason, severity: /^\d/.test(parent) ? "fatal" : "notable" };
}

function excludeOther(file: string): Excluded {
  const fatal = (reason: string): Excluded => ({ file, reason, severity: "fatal" });
  if (CODE_MIGRATION.test(file)) return fatal("it is a migration in code, and only SQL can be applied");
  if (OTHER_SQL.test(file)) return fatal("it seems to hold SQL, and only files that end in .sql are read");
  if (ORDERING_FILE.test(file)) return fatal("it sets the order for Sqitch or Liquibase, and cannot be followed here");
  return { file, reason: "it is not a .sql file", severity: "routine" };
}

/** Drizzle Kit runs what its journal lists, in that order. */
function followJournal(directory: string, sources: Source[], excluded: Excluded[]): Source[] {
  const text = readText(directory, JOURNAL);
  const tags = orExplain<string[]>(JOURNAL, () => JSON.parse(text).entries.map(({ tag }: { tag: string }) => tag));
  for (const tag of tags.filter((tag) => !sources.some(({ name }) => name === tag))) {
    excluded.push({ file: JOURNAL, reason: `it lists ${tag}, which has no file`, severity: "fatal" });
  }
  const position = ({ name }: Source) => (tags.includes(name) ? tags.indexOf(name) : tags.length);
  const unlisted = `${JOURNAL} does not list it, so Drizzle Kit would not run it. List it or move it`;
  return sources
    .map((source) => ({ ...source, tool: "Drizzle Kit", fault: tags.includes(source.name) ? undefined : unlisted }))
    .sort((a, b) => position(a) - position(b));
}

function checkFlyway(sources: readonly Source[]): void {
  const versions = new Map<string, string>();
  for (const source of sources) {
    const { prefix, version } = parseFlywayName(source.name) ?? {};
    const twin = prefix !== "R" && versions.get(`${prefix}${version}`);
    versions.set(`${prefix}${version}`, source.file);
    if (prefix) source.fault ??= twin ? `${twin} has the same version` : undefined;
    else if (FLYWAY_CALLBACK.test(source.name)) source.fault = "it is a Flyway callback, and those are not supported";
    else source.fault = "it lies among Flyway's migrations, and is not named like one (V2__name.sql)";
  }
}

function inOrder(sources: Source[], files: ReadonlySet<string>): Source[] {
  const all = (tool: string) => sources.every((source) => source.tool === tool);
  const hasEpochNames = sources.some(({ name }) => /^\d{13}(?!\d)/.test(name));
  let key = ({ name }: Source) => numericKey(name, hasEpochNames);
  if (sources.some(({ tool }) => tool === "Flyway")) {
    checkFlyway(sources);
    key = ({ name }) => flywayKey(name);
  } else if (all("Diesel")) key = ({ name }) => name.replaceAll("-", "");
  else if (all("Prisma") || files.has("atlas.sum")) key = ({ name }) => name;
  const keys = new Map(sources.map((source) => [source, key(source)]));
  return sources.sort((a, b) => ((keys.get(a) as string) < (keys.get(b) as string) ? -1 : 1));
}

/** Accounts for every file of the folder. `001_a.postgres.sql` takes the place of `001_a.sql` on Postgres. */
export function readFolder(directory: string, dialect: Dialect): Folder {
  const files = new Set(orExplain(`the migrations folder ${directory}`, () => listFiles(directory)));
  const named = [...files].map((file) => ({ file, parsed: parseFileName(posix.basename(file)) }));
  const stems = named.flatMap(({ parsed }) => (parsed && parsed.direction !== "down" ? [parsed.stem] : []));
  const excluded: Excluded[] = [];
  const variants = new Map<string, Partial<Record<Dialect | "any", Source>>>();
  for (const { file, parsed } of named) {
    const placed = parsed ? place(file, parsed, stems) : excludeOther(file);
    if ("reason" in placed) excluded.push(placed);
    else if (parsed) {
      const other = variants.get(placed.name)?.[parsed.dialect];
      if (other) throw new ConfigError(`${other.file} and ${file} are the same migration. Keep one.`);
      variants.set(placed.name, { ...variants.get(placed.name), [parsed.dialect]: placed });
    }
  }
  const sources = [...variants].map(([name, choices]) => {
    const source = choices[dialect] ?? choices.any;
    if (!source) {
      throw new ConfigError(
        `The migration ${name} has no file for ${dialect}. Add ${name}.${dialect}.sql, even if empty.`,
      );
    }
    for (const { file } of Object.values(choices).filter((choice) => choice !== source)) {
      excluded.push({ file, reason: `${source.file} is the file for ${dialect}`, severity: "routine" });
    }
    return source;
  });
  // With nothing else to run, the files in subfolders must be what was meant.
  for (const entry of excluded) if (sources.length === 0 && entry.severity === "notable") entry.severity = "fatal";
  const ordered = files.has(JOURNAL) ? followJournal(directory, sources, excluded) : inOrder(sources, files);
  return { sources: ordered, excluded, files };
}
