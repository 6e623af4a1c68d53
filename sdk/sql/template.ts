import { BuiltStatement, type Param, type Sql, type Statement } from "./statement.ts";
import { toExpr, toJsonText } from "./values.ts";
import type { Expr } from "./writer.ts";

export interface SqlTag {
  /**
   * Hand-written SQL. Each value becomes a parameter, and each statement or fragment becomes a part.
   *
   * @example
   * ```ts
   * import { sql } from "mik-sdk/sql";
   *
   * sql`SELECT * FROM users WHERE id = ${7}`; // SELECT * FROM users WHERE id = $1
   * ```
   */
  <Row = Record<string, unknown>>(strings: TemplateStringsArray, ...values: readonly (Param | Sql)[]): Statement<Row>;
  /** A column or table, quoted where the dialect needs it. */
  id(name: string): Sql;
  /** Values or fragments with a separator, by default a comma, between them. */
  join(items: readonly (Param | Sql)[], separator?: Sql): Sql;
  /** A value bound as JSON text. */
  json(value: unknown): Sql;
  /** Text that goes into the statement as it is. Never give it a client's text. */
  unsafe(text: string): Sql;
}

function tag<Row>(strings: TemplateStringsArray, ...values: readonly (Param | Sql)[]): Statement<Row> {
  if (!strings.raw) throw new TypeError("sql is a template tag: write sql`...`, without parentheses");
  const parts = values.map((value, index) => toExpr(value, `sql value ${index + 1}`));
  // An escape that JavaScript does not know, such as \1, leaves only the raw text.
  const text = (index: number) => (strings[index] ?? strings.raw[index]) as string;
  const write: Expr = (writer) =>
    parts.reduce((written, part, index) => written + part(writer) + text(index + 1), text(0));
  return new BuiltStatement((writer) => writer.within(undefined, write));
}

/**
 * The template tag for hand-written SQL, and its helpers.
 *
 * @example
 * ```ts
 * import { sql } from "mik-sdk/sql";
 *
 * // SELECT name FROM users WHERE id = $1
 * export const nameOf = (id: number) => sql<{ name: string }>`SELECT name FROM users WHERE id = ${id}`;
 * ```
 */
export const sql: SqlTag = /* @__PURE__ */ Object.assign(tag, {
  id: (name: string): Sql => new BuiltStatement((writer) => writer.name(name)),
  join(items: readonly (Param | Sql)[], separator?: Sql): Sql {
    if (!items.length) throw new Error("sql.join needs at least one item");
    const parts = items.map((item) => toExpr(item, "sql.join"));
    const between = separator ? toExpr(separator, "sql.join") : () => ", ";
    return new BuiltStatement((writer) =>
      parts.reduce((written, part, index) => written + (index ? between(writer) : "") + part(writer), ""),
    );
  },
  json: (value: unknown): Sql => new BuiltStatement(toExpr(toJsonText(value), "sql.json")),
  unsafe: (text: string): Sql => new BuiltStatement(() => text),
});
