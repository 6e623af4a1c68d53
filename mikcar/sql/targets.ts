import type { Dialect } from "./backend.ts";
import { type Token, tokenize } from "./tokens.ts";

/** A table in a FROM, as the statement spells it. */
export interface TableName {
  schema: string | undefined;
  name: string;
}

interface Scope {
  /** By alias or name, in lower case. */
  tables: Map<string, TableName>;
  /** It also reads from a subquery, a function or a CTE, whose columns we do not know. */
  opaque: boolean;
  outer: Scope | undefined;
}

/** The column that a placeholder is compared with or written to. */
export interface Target {
  scope: Scope;
  qualifier: string | undefined;
  /** A name in lower case, or a position for an INSERT that lists no columns. */
  column: string | number;
  /** The comparison is `<`, `>` or the like, and not one of equality. */
  ordered: boolean;
}

/** What is known inside one pair of parentheses. */
interface Level {
  scope: Scope | undefined;
  /** A statement began here, so FROM is its clause and not a part of `EXTRACT(x FROM y)`. */
  isStatement?: boolean;
  inFrom?: boolean;
  inValues?: boolean;
  /** The target of an IN list, or those of a row of VALUES. */
  items?: (position: number) => Target | undefined;
  position: number;
}

const words = (list: string) => new Set(list.split(" "));
const STATEMENTS = words("SELECT UPDATE DELETE INSERT REPLACE");
const AFTER_FROM = words("WHERE GROUP HAVING WINDOW ORDER LIMIT UNION EXCEPT INTERSECT SET VALUES RETURNING FOR");
const JOINING = words(
  "ON USING JOIN STRAIGHT_JOIN INNER LEFT RIGHT FULL CROSS NATURAL USE FORCE IGNORE SELECT DEFAULT",
);
/** Operators that bind more tightly than a comparison. */
const TIGHT = words("COLLATE DIV MOD BINARY INTERVAL");

/**
 * For each placeholder in the order of the text, its target, where it stands alone beside a plain column: `a = ?`,
 * `a IN (?, ?)`, `a BETWEEN ? AND ?`, `MAX(a) > ?`, or in a row of VALUES. SQLite and MySQL do not tell us this.
 */
export function findTargets(sql: string, dialect: Dialect): { placeholder: string; target: Target | undefined }[] {
  const tokens = [...tokenize(sql, dialect)];
  const text = (at: number) => tokens[at]?.text;
  const nameAt = (at: number): string | undefined => {
    const token = tokens[at];
    if (token?.kind === "word") return sql.slice(token.start, token.end);
    const quote = token?.kind === "quoted" ? sql.charAt(token.start) : "'";
    if (quote === "'" || (quote === '"' && dialect === "mysql")) return undefined;
    return sql.slice((token as Token).start + 1, (token as Token).end - 1).replaceAll(quote + quote, quote);
  };
  const separates = (at: number) =>
    !tokens[at] || (tokens[at].kind === "word" ? !TIGHT.has(tokens[at].text) : /^[(),;]$/.test(tokens[at].text));

  const levels: Level[] = [{ scope: undefined, position: 0 }];
  const ctes = new Set<string>();
  let inserted: { scope: Scope; row: Level["items"] } | undefined;

  /** The column that ends at `end`. */
  function columnAt(end: number, { scope }: Level, ordered: boolean): Target | undefined {
    const inCall = text(end) === ")";
    let start = inCall ? end - 1 : end;
    const column = nameAt(start)?.toLowerCase();
    const qualifier = text(start - 1) === "." ? nameAt(start - 2)?.toLowerCase() : undefined;
    while (text(start - 1) === ".") start -= 2;
    if (inCall && (text(start - 1) !== "(" || !/^M(IN|AX)$/.test(text(start - 2) ?? ""))) return undefined;
    return scope && column && separates(start - (inCall ? 3 : 1)) ? { scope, qualifier, column, ordered } : undefined;
  }
  const before = (keyword: number) => keyword - (text(keyword - 1) === "NOT" ? 2 : 1);

  function targetAt(at: number, level: Level): Target | undefined {
    if (!separates(at + 1)) return undefined;
    const previous = text(at - 1);
    if (previous === "(" || previous === ",") return level.items?.(level.position);
    if (previous === "BETWEEN") return columnAt(before(at - 1), level, true);
    if (previous === "AND" && text(at - 3) === "BETWEEN") return columnAt(before(at - 3), level, true);
    if (previous === "IS") return columnAt(at - 2, level, false);
    let sign = "";
    while (/^[<>=!]$/.test(text(at - 1 - sign.length) ?? "")) sign = text(at - 1 - sign.length) + sign;
    if (!/^([<>]=?|[!=]?=|<=?>)$/.test(sign)) return undefined;
    return columnAt(at - 1 - sign.length, level, /^[<>]=?$/.test(sign));
  }

  /** Reads the table that starts at `start`, and for an INSERT its list of columns. */
  function readTable(start: number, scope: Scope, isInsert: boolean): void {
    const qualified = text(start + 1) === ".";
    let at = qualified ? start + 2 : start;
    const name = nameAt(at++);
    if (!name || (text(at) === "(" && !isInsert) || (!qualified && ctes.has(name.toLowerCase()))) {
      scope.opaque = true;
      return;
    }
    if (text(at) === "AS") at++;
    const alias = AFTER_FROM.has(text(at) ?? "") || JOINING.has(text(at) ?? "") ? undefined : nameAt(at);
    scope.tables.set((alias ?? name).toLowerCase(), { schema: qualified ? nameAt(start) : undefined, name });
    if (!isInsert) return;
    const target = (column: string | number): Target => ({ scope, qualifier: undefined, column, ordered: false });
    const listed: Target[] = [];
    if (alias) at++;
    for (; text(at) === (listed.length ? "," : "("); at += 2) listed.push(target(nameAt(at + 1)?.toLowerCase() ?? ""));
    inserted = { scope, row: (position) => (listed.length ? listed[position] : target(position)) };
  }

  function readKeyword(word: string, at: number, level: Level): void {
    const previous = text(at - 1);
    if (word === "AS" && text(at + 1) === "(") ctes.add(cteName(at - 1));
    else if (word === "UPDATE" && (previous === "KEY" || previous === "DO")) {
      Object.assign(level, { scope: inserted?.scope, inValues: false, inFrom: false });
    } else if (STATEMENTS.has(word) && previous !== "FOR" && previous !== "OR") {
      if (word !== "SELECT" && text(at + 1) === "(") return;
      const scope = { tables: new Map(), opaque: false, outer: levels.at(-2)?.scope };
      Object.assign(level, { scope, isStatement: true, inFrom: word === "UPDATE", items: undefined });
      if (word === "UPDATE") readTable(at + (text(at + 1) === "OR" ? 3 : 1), scope, false);
    } else if (!level.isStatement || !level.scope) return;
    else if (word === "INTO") readTable(at + 1, level.scope, true);
    else if ((word === "FROM" && previous !== "DISTINCT") || word === "JOIN") {
      level.inFrom = true;
      readTable(at + 1, level.scope, false);
    } else if (AFTER_FROM.has(word) || word === "ON") {
      level.inFrom &&= word === "ON";
      level.inValues = word === "VALUES" && level.scope === inserted?.scope && previous !== "=";
    }
  }

  /** The name of the CTE whose heading, `name` or `name (a, b)`, ends at `end`. */
  function cteName(end: number): string {
    let at = end;
    if (text(at) === ")") while (at > 0 && text(at--) !== "(");
    return nameAt(at)?.toLowerCase() ?? "";
  }

  const found: ReturnType<typeof findTargets> = [];
  for (const [at, { kind, text: word }] of tokens.entries()) {
    const level = levels.at(-1) as Level;
    if (kind === "placeholder") found.push({ placeholder: word, target: targetAt(at, level) });
    else if (kind === "word" && text(at - 1) !== ".") readKeyword(word, at, level);
    else if (word === "(") {
      const listed = text(at - 1) === "IN" ? columnAt(before(at - 1), level, false) : undefined;
      levels.push({ scope: level.scope, position: 0, items: level.inValues ? inserted?.row : () => listed });
    } else if (word === ")" && levels.length > 1) levels.pop();
    else if (word === ",") {
      level.position++;
      if (level.inFrom && level.scope) readTable(at + 1, level.scope, false);
    }
  }
  return found;
}

/** The tables that may hold the target's column, innermost first, as far as that can be told. */
export function* candidateTables({ scope, qualifier }: Target): Generator<TableName> {
  for (let current: Scope | undefined = scope; current; current = current.opaque ? undefined : current.outer) {
    const named = qualifier === undefined ? undefined : current.tables.get(qualifier);
    if (named) return yield named;
    if (qualifier === undefined) yield* current.tables.values();
  }
}

export const columnIn = <Column extends { name: string }>(columns: readonly Column[], { column }: Target) =>
  typeof column === "number" ? columns[column] : columns.find(({ name }) => name.toLowerCase() === column);
