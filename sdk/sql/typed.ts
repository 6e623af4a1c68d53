import { asIsoString, readTimestamp } from "../../protocol/timestamp.ts";
import { programFault } from "./errors.ts";
import type { ComputedExpr } from "./operand.ts";
import { BuiltStatement, enclosed, type Sql } from "./statement.ts";
import type { Typed } from "./types.ts";
import type { Expr } from "./writer.ts";

/** What each type of a computed column is in a row. */
export interface ComputedValues {
  bool: boolean;
  number: number;
  decimal: string;
  string: string;
  timestamp: string;
  json: unknown;
}

export type TypedExpr = ComputedExpr & { readonly read?: (value: unknown) => unknown };

type Reading = [holds: ComputedExpr["holds"], read: (value: unknown) => unknown];

const readings: Record<keyof ComputedValues, Reading> = {
  bool: [undefined, (value) => !!Number(value)],
  number: ["number", Number],
  decimal: ["number", (value) => `${value}`.replace(/^(-?\d+)(?:\.0*|(\.\d*?)0*)$/, "$1$2")],
  string: ["text", String],
  timestamp: [
    "timestamp",
    (value) => {
      const instant = readTimestamp(`${value}`);
      return instant ? asIsoString(instant) : value;
    },
  ],
  json: [undefined, (value) => JSON.parse(value as string)],
};

/**
 * Declares the type of a computed column, so that `db` gives the same value on every database. Without it, SQLite and
 * MySQL give 1 for a true condition. A column that can be NULL says so in the type argument.
 *
 * @example
 * ```ts
 * import { sql, sqlRead, typed } from "mik-sdk/sql";
 *
 * sqlRead("posts", {
 *   select: ["id"],
 *   compute: { liked: typed("bool", sql`EXISTS (SELECT 1 FROM likes WHERE post_id = posts.id)`) },
 * });
 * ```
 */
export function typed<
  Type extends keyof ComputedValues,
  Value extends ComputedValues[Type] | null = ComputedValues[Type],
>(type: Type, fragment: Sql): Typed<Value> {
  if (!Object.hasOwn(readings, type)) programFault("typed", `takes one of ${Object.keys(readings).join(", ")}`);
  const [holds, read] = readings[type];
  const value = enclosed(fragment);
  // As text, a JSON string is told from JSON that the database has not marked as such.
  const expr: Expr = (writer) =>
    type === "json" ? `CAST(${value(writer)} AS ${writer.rules.textType})` : value(writer);
  return new BuiltStatement(Object.assign(expr, { holds, read })) as never;
}
