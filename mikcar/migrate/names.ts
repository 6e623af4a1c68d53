import type { Dialect } from "../sql/backend.ts";

const FILE_NAME = /^(.+?)(?:\.(up|down))?(?:\.(postgres|postgresql|pg|sqlite|mysql|mariadb))?(?:\.(up|down))?\.sql$/i;
const FLYWAY = /^(?:([VUB])(\d+(?:[._]\d+)*)|(R))__/i;
const UNDO_WORD = /(?<![a-z])(?:down|downgrade|undo|rollback|revert)(?![a-z])/i;
const DIRECTION_WORDS = /(?<![a-z])(?:up|upgrade|do|down|downgrade|undo|rollback|revert)(?![a-z])|[^\p{L}\d]/giu;

export interface FileName {
  /** With no `.up`, dialect or extension. */
  stem: string;
  dialect: Dialect | "any";
  direction: "up" | "down" | undefined;
}

/** `undefined` unless it is a `.sql` file. */
export function parseFileName(name: string): FileName | undefined {
  const [, stem, before, suffix, after] = FILE_NAME.exec(name.normalize()) ?? [];
  if (!stem) return undefined;
  const dialect = !suffix ? "any" : /^p/i.test(suffix) ? "postgres" : /^m/i.test(suffix) ? "mysql" : "sqlite";
  return { stem, dialect, direction: (before ?? after)?.toLowerCase() as FileName["direction"] };
}

/** Flyway's prefix (versioned, undo, baseline or repeatable) and version, in which `1.0` and `1` are the same. */
export function parseFlywayName(stem: string): { prefix: string; version: string } | undefined {
  const match = FLYWAY.exec(stem);
  if (!match) return undefined;
  const parts = (match[2] ?? "").split(/[._]/).map((part) => part.replace(/^0+(?=\d)/, ""));
  while (parts.length > 1 && parts.at(-1) === "0") parts.pop();
  return { prefix: (match[1] ?? match[3] ?? "").toUpperCase(), version: parts.join(".") };
}

const versionIn = (stem: string) => /\d+(?:[-_.]\d+)*/.exec(stem)?.[0];

/**
 * Whether a name marks an undo script. A word such as "down" does so only beside the migration that it would undo,
 * since `005_cool_down` alone is an ordinary migration.
 */
export function readUndoName(stem: string, siblings: readonly string[]): "undo" | "unclear" | undefined {
  if (parseFlywayName(stem)?.prefix === "U" || /\.(?:down|undo|rollback|revert)(?:\.|$)/i.test(stem)) return "undo";
  if (/^U\d/.test(stem) && siblings.includes(`V${stem.slice(1)}`)) return "undo";
  if (!UNDO_WORD.test(stem)) return undefined;
  const subject = (name: string) => name.replace(DIRECTION_WORDS, "").toLowerCase();
  const others = siblings.filter((other) => other !== stem);
  const undoWords = (name: string) => name.split(UNDO_WORD).length;
  const forward = others.filter((other) => undoWords(other) < undoWords(stem));
  if (subject(stem) === "" || forward.some((other) => subject(other) === subject(stem))) return "undo";
  const version = versionIn(stem);
  const isSuspect = version === undefined || forward.some((other) => versionIn(other) === version);
  return isSuspect && !parseFlywayName(stem) ? "unclear" : undefined;
}

const padNumbers = (text: string) => text.replace(/\d+/g, (digits) => digits.padStart(30, "0"));

/** Sorts Flyway's way: by version, a baseline after the version that it holds, and repeatables last. */
export function flywayKey(stem: string): string {
  const { prefix, version = "" } = parseFlywayName(stem) ?? {};
  if (prefix === "R") return `z${stem.replaceAll("_", " ")}`;
  return `${padNumbers(version)}\0${prefix === "B" ? 1 : 0}`;
}

/** Numbers sort by value, so 2 comes before 10, and 1 before 1.1. The order does not depend on the locale. */
export function numericKey(stem: string, hasEpochNames: boolean): string {
  // node-pg-migrate stamps a name in either of two ways, and compares the instants.
  const stamped = hasEpochNames
    ? stem.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3})(?!\d)/, (_, year, month, ...rest) =>
        String(Date.UTC(year, month - 1, ...rest.slice(0, 5).map(Number))),
      )
    : stem;
  return `${padNumbers(stamped.replace(/(?<=^v?[\d.]*\d)\.(?=\d)/gi, "\uffff"))}\0${stem}`;
}
