import type { Dialect } from "./dialect.ts";

export interface Token {
  kind: "word" | "placeholder" | "quoted" | "symbol";
  /** Upper case for a word, empty for a string or quoted name. */
  text: string;
  start: number;
  end: number;
}

const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const PLACEHOLDER = {
  postgres: /\$\d+/y,
  sqlite: /\?\d*|[$:@][\w\u0080-\uffff]+/y,
  mysql: /\?\d*|\$\d+(?![\w$])/y,
};
/** MySQL runs what is inside these comments. */
const RUNNING_COMMENT = /\/\*M?!\d*/y;

function matchAt(pattern: RegExp, sql: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(sql)?.[0];
}

function after(sql: string, closer: string, from: number): number {
  const found = sql.indexOf(closer, from);
  return found < 0 ? sql.length : found + closer.length;
}

function endOfQuote(sql: string, start: number, backslashEscapes: boolean): number {
  const quote = sql[start];
  for (let at = start + 1; at < sql.length; at++) {
    if (backslashEscapes && sql[at] === "\\") at++;
    else if (sql[at] === quote && sql[++at] !== quote) return at;
  }
  return sql.length;
}

function endOfNestedComment(sql: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return sql.length;
}

/** Where the white space or comment at `at` ends; `at` itself if there is none. */
export function endOfGap(sql: string, at: number, dialect: Dialect): number {
  // SQLite also takes a byte order mark for white space.
  if (sql.charCodeAt(at) <= 32 || (dialect === "sqlite" && sql[at] === "\ufeff")) return at + 1;
  if (sql.startsWith("--", at)) {
    if (dialect === "postgres") return at + (matchAt(/[^\r\n]*/y, sql, at) as string).length;
    return dialect === "mysql" && sql.charCodeAt(at + 2) > 32 ? at : after(sql, "\n", at);
  }
  if (dialect === "mysql" && sql[at] === "#") return after(sql, "\n", at);
  if (dialect === "mysql" && sql.startsWith("*/", at) && sql[at + 2] !== "*") return at + 2;
  if (!sql.startsWith("/*", at)) return at;
  if (dialect === "postgres") return endOfNestedComment(sql, at);
  const opener = dialect === "mysql" ? matchAt(RUNNING_COMMENT, sql, at) : undefined;
  return opener ? at + opener.length : after(sql, "*/", at + 2);
}

/** Where the string or quoted name at `at` ends; `at` itself if there is none. */
export function endOfQuoted(sql: string, at: number, dialect: Dialect): number {
  const first = sql[at];
  if (first === "'" || first === '"') return endOfQuote(sql, at, dialect === "mysql");
  if (dialect !== "postgres") {
    if (first === "`") return endOfQuote(sql, at, false);
    return dialect === "sqlite" && first === "[" ? after(sql, "]", at) : at;
  }
  if ((first === "e" || first === "E") && sql[at + 1] === "'") return endOfQuote(sql, at + 1, true);
  const tag = first === "$" ? matchAt(DOLLAR_QUOTE, sql, at) : undefined;
  return tag ? after(sql, tag, at + tag.length) : at;
}

/** Reads just enough of SQL to tell code from strings and comments. What is unclosed runs to the end. */
export function* tokenize(sql: string, dialect: Dialect): Generator<Token> {
  for (let start = 0, end = 0; start < sql.length; start = end) {
    end = endOfGap(sql, start, dialect);
    if (end > start) continue;
    end = endOfQuoted(sql, start, dialect);
    if (end > start) {
      yield { kind: "quoted", text: "", start, end };
      continue;
    }
    const word = matchAt(WORD, sql, start);
    const placeholder = word ? undefined : matchAt(PLACEHOLDER[dialect], sql, start);
    const text = word ?? placeholder ?? sql.charAt(start);
    end = start + text.length;
    yield {
      kind: word ? "word" : placeholder ? "placeholder" : "symbol",
      text: word?.toUpperCase() ?? text,
      start,
      end,
    };
  }
}
