// The short way to the commonest statements, whose filter is `{ column: value }`. It writes the SQL directly, with no
// plan and no tree of conditions. A cache by shape would not do: a fresh instance sees each statement only once.
import { bindBesideColumn } from "./operand.ts";
import type { ReadOptions } from "./read-options.ts";
import type { Scalar } from "./statement.ts";
import { isStorable } from "./values.ts";
import type { Expr } from "./writer.ts";

const mostEqualities = 16;
const readOptions = ["select", "filter", "limit", "dialect"];

const isLiteral = (value: unknown): value is Record<string, unknown> =>
  !!value && Object.getPrototypeOf(value) === Object.prototype;

export function hasOnly(options: object, known: readonly string[]): boolean {
  if (!isLiteral(options)) return false;
  const names = Object.getOwnPropertyNames(options);
  for (let index = 0; index < names.length; index++) if (!known.includes(names[index] as string)) return false;
  return true;
}

/** Text that may be a date or a time is compared as an instant. */
function isComparedAsItIs(value: unknown): value is Scalar {
  if (typeof value === "string") return value[4] !== "-" && isStorable(value);
  return typeof value === "number" ? Number.isFinite(value) : typeof value === "boolean" || typeof value === "bigint";
}

/** ` WHERE a = $1 AND b = $2`, if the filter says no more than that. */
export function equalities(filter: unknown): Expr | undefined {
  if (!isLiteral(filter)) return undefined;
  const columns = Object.keys(filter);
  if (columns.length === 0 || columns.length > mostEqualities) return undefined;
  const values: Scalar[] = [];
  for (let index = 0; index < columns.length; index++) {
    const column = columns[index] as string;
    if (!column || column[0] === "$" || column[0] === "~" || column.includes(".")) return undefined;
    const value = filter[column];
    if (!isComparedAsItIs(value)) return undefined;
    values[index] = value;
  }
  return (writer) => {
    let text = "";
    for (let index = 0; index < columns.length; index++) {
      const value = values[index] as Scalar;
      text += `${index ? " AND " : " WHERE "}${writer.name(columns[index] as string)} = `;
      text += bindBesideColumn(value, writer, undefined, "f");
    }
    return text;
  };
}

const aliasOrStar = /[ *]/;

/** The SELECT, if it has only plain columns, equalities and a limit. */
export function lookup(table: unknown, options: ReadOptions): Expr | undefined {
  if (typeof table !== "string" || !hasOnly(options, readOptions)) return undefined;
  const { select = [], filter, limit } = options;
  if (!Array.isArray(select) || aliasOrStar.test(select.join())) return undefined;
  if (limit !== undefined && !(Number.isSafeInteger(limit) && limit >= 0)) return undefined;
  const where = equalities(filter);
  if (!where && filter !== undefined) return undefined;
  const columns: string[] = select.slice();
  return (writer) => {
    let list = columns.length ? "" : "*";
    for (let index = 0; index < columns.length; index++) {
      list += (index ? ", " : "") + writer.name(columns[index] as string);
    }
    return `SELECT ${list} FROM ${writer.name(table)}${where ? where(writer) : ""}${limit === undefined ? "" : ` LIMIT ${limit}`}`;
  };
}
