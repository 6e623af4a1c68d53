import { programFault } from "./errors.ts";

/**
 * The distinct values of one field, by default `id`, without nulls: the list for a batched `$in`.
 *
 * @example
 * ```ts
 * import { ids, sqlRead } from "mik-sdk/sql";
 *
 * const posts = [{ author_id: 1 }, { author_id: 2 }];
 * sqlRead("users", { filter: { id: { $in: ids(posts, "author_id") } } });
 * ```
 */
export function ids<Row extends { id?: unknown }>(rows: readonly Row[]): NonNullable<Row["id"]>[];
export function ids<Row, Field extends keyof Row>(rows: readonly Row[], field: Field): NonNullable<Row[Field]>[];
export function ids(rows: readonly Record<string, unknown>[], field = "id"): unknown[] {
  const values = new Set(rows.map((row) => (field in row ? row[field] : programFault(field, "is missing from a row"))));
  return [...values].filter((value) => value !== null && value !== undefined);
}
