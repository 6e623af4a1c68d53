import { createHash } from "node:crypto";
import { posix } from "node:path";
import type { Dialect } from "../sql/backend.ts";
import { type Folder, readText, type Source } from "./folder.ts";
import { parseFlywayName } from "./names.ts";
import { readScript, type Script } from "./script.ts";
import { type Step, stepsOf } from "./statements.ts";
import { withLineFeeds } from "./text.ts";

const LONGEST_NAME = 190;
/** Ledgers exist whose checksums cover all of a file up to this, whatever other undo sections it has. */
const FIRST_KNOWN_UNDO = /^--[ \t]*(?:migrate:down|\+goose down|\+migrate down)\b/im;
const NEEDS_NO_TRANSACTION = {
  postgres:
    /^(?:(?:(?:CREATE (?:UNIQUE )?|DROP )INDEX|REINDEX .*|ALTER TABLE .* DETACH PARTITION .*) ?\bCONCURRENTLY\b|VACUUM\b|ALTER SYSTEM\b|(?:CREATE|DROP) TABLESPACE\b)/,
  sqlite: /^VACUUM\b/,
  mysql: undefined,
};

/** An editor that trims or adds blank space has not changed the migration. */
function checksumOf(sql: string): string {
  const lines = withLineFeeds(sql)
    .split("\n")
    .map((line) => line.trim());
  return createHash("sha256").update(lines.filter(Boolean).join("\n")).digest("hex");
}

type Coverage = "all" | "part" | "none";

/** One migration's file, read and checked. */
export class Migration {
  readonly name: string;
  readonly file: string;
  readonly tool: string | undefined;
  readonly steps: Step[];
  /** Covers all but the undo sections. */
  readonly checksum: string;
  /** Runs again whenever it has changed. */
  readonly repeatable: boolean;
  /** Holds the whole schema, in place of all earlier migrations. */
  readonly baseline: boolean;
  inTransaction: boolean;
  /** Why it cannot be applied. */
  fault: string | undefined;
  readonly #text: string;
  readonly #undo: Script["undo"];
  #olderChecksums: Map<string, Coverage> | undefined;

  constructor(directory: string, folder: Folder, source: Source, dialect: Dialect) {
    const text = readText(directory, source.file);
    const script = readScript(text, dialect);
    const prefix = parseFlywayName(source.name)?.prefix;
    this.name = source.name;
    this.file = source.file;
    this.tool = source.tool ?? script.tool ?? (folder.files.has("atlas.sum") ? "Atlas" : undefined);
    this.steps = script.blocks.flatMap((block) => stepsOf(block, dialect));
    this.repeatable = prefix === "R";
    this.baseline = prefix === "B" || script.baseline;
    this.inTransaction = !script.noTransaction;
    this.#text = text;
    this.#undo = script.undo;
    const edges = [0, ...script.undo.flat(), text.length];
    this.checksum = checksumOf(edges.map((edge, at) => (at % 2 ? "" : text.slice(edge, edges[at + 1]))).join("\n"));

    if (source.fault) this.refuse(source.fault);
    if (this.name.length > LONGEST_NAME) this.refuse(`its name is longer than ${LONGEST_NAME} characters`);
    if (script.fault) this.refuse(script.fault.message, script.fault.offset);
    this.#readSettings((file) => (folder.files.has(file) ? readText(directory, file) : ""));
    for (const { fault, offset } of this.steps) if (fault) this.refuse(fault, offset);
    this.#settleTransaction(dialect);
  }

  /** The file's name and, with `offset`, the line. */
  locate(offset?: number): string {
    return offset === undefined ? this.file : `${this.file}, line ${this.#lineAt(offset)}`;
  }

  refuse(reason: string, offset?: number): void {
    this.fault ??= offset === undefined ? reason : `line ${this.#lineAt(offset)}: ${reason}`;
  }

  /** Says what of the file never runs, if anything. */
  get undoNote(): string | undefined {
    const lines = this.#undo.map(([start]) => this.#lineAt(start));
    return lines.length > 0 ? `the undo section at line ${lines.join(" and ")} is never run` : undefined;
  }

  /** How much of this file the ledger's `checksum` shows to have run; `undefined` if it is another file's. */
  coverage(checksum: string): Coverage | undefined {
    if (checksum === this.checksum) return "all";
    this.#olderChecksums ??= this.#listOlderChecksums();
    return this.#olderChecksums.get(checksum);
  }

  #listOlderChecksums(): Map<string, Coverage> {
    const cut = FIRST_KNOWN_UNDO.exec(this.#text)?.index ?? this.#text.length;
    const before = this.steps.filter(({ offset }) => offset < cut).length;
    // Ledgers exist that recorded a file while it was blank, or held only the comments that it still has.
    const lines = this.#text.slice(0, cut).split("\n");
    const comments = lines.filter((line) => line.trimStart().startsWith("--")).slice(0, 50);
    const blanks = Array.from({ length: comments.length + 1 }, (_, count) => comments.slice(0, count).join("\n"));
    const older = new Map<string, Coverage>(blanks.map((blank) => [checksumOf(blank), "none"]));
    return older.set(
      checksumOf(this.#text.slice(0, cut)),
      before === this.steps.length ? "all" : before > 0 ? "part" : "none",
    );
  }

  #lineAt(offset: number): number {
    return this.#text.slice(0, offset).split("\n").length;
  }

  /** Flyway and Diesel keep a migration's settings in a file beside it. */
  #readSettings(read: (file: string) => string): void {
    if (this.tool === "Diesel") {
      const settings = read(posix.join(posix.dirname(this.file), "metadata.toml"));
      this.inTransaction &&= !/^\s*run_in_transaction\s*=\s*false/m.test(settings);
    }
    if (this.tool !== "Flyway") return;
    const settings = (read(`${this.file}.conf`).match(/^[ \t]*[^#\s].*/gm) ?? []).map((line) =>
      line.replace(/\s/g, ""),
    );
    this.inTransaction &&= !settings.includes("executeInTransaction=false");
    const unknown = settings.find(
      (line) => !/^(?:executeInTransaction|placeholderReplacement)=|^encoding=UTF-8$/i.test(line),
    );
    if (unknown) this.refuse(`the setting ${unknown} in its .conf file is not supported`);
    if (settings.includes("placeholderReplacement=false")) return;
    for (const { sql, offset } of this.steps) {
      const placeholder = /\$\{[\w:.-]+\}/.exec(sql)?.[0];
      if (placeholder) this.refuse(`Flyway would replace ${placeholder}, and placeholders are not supported`, offset);
    }
  }

  #settleTransaction(dialect: Dialect): void {
    const outside = this.steps.filter(({ head }) => NEEDS_NO_TRANSACTION[dialect]?.test(head));
    // As with Flyway, Prisma and golang-migrate, a file of nothing else needs no marker.
    const others = this.steps.filter(({ head }) => !/^(?:RE)?SET\b/.test(head)).length - outside.length;
    if (outside.length > 0 && others === 0) this.inTransaction = false;
    if (!this.inTransaction || dialect === "mysql") return;
    if (outside[0]) {
      const advice = 'Give it a file of its own, or add the line "-- mik:no-transaction"';
      this.refuse(`this statement cannot run in a transaction. ${advice}`, outside[0].offset);
    }
    for (const { controlsTransaction, head, offset } of this.steps) {
      const verb = head.split(" ")[0] ?? "";
      if (controlsTransaction && !/^(?:BEGIN|START|COMMIT|END)$/.test(verb)) {
        this.refuse(`a migration cannot hold ${verb}`, offset);
      }
    }
  }
}
