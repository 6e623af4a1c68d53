import { type CursorValue, cursorValues } from "../sql/cursor.ts";
import { clientFault } from "../sql/errors.ts";
import { type OrderKey, orderBy, orderName } from "../sql/order.ts";
import { keyColumns, type ReadyOrder } from "../sql/page.ts";
import { writeColumns } from "../sql/select.ts";
import type { Scalar } from "../sql/statement.ts";
import { type Expr, remembered } from "../sql/writer.ts";
import { bySort } from "./by-sort.ts";
import type { Field } from "./field.ts";
import type { ScalarType } from "./field-options.ts";
import type { Model } from "./model.ts";
import type { Query } from "./query.ts";
import { asExpr, asText, type Binder, bindAs, sortValue } from "./typed-sql.ts";
import { valueTypes } from "./value-types.ts";

/** What follows from a query's order. */
export interface Ordering extends ReadyOrder {
  readonly order: readonly OrderKey[];
  readonly exactKeys: readonly Expr[];
}

/** The order is ended by the key. NULLs sort as on Postgres, above every value, unless the query says. */
export const orderingOf: (sort: Query["sort"], model: Model) => Ordering = /* @__PURE__ */ bySort((sort, model) => {
  const keys = [...sort];
  for (const field of model.key) if (!keys.some((key) => key.field === field)) keys.push({ field });
  const order = keys.map(({ field: name, desc, nulls }): OrderKey => {
    const field = model.known(name);
    return {
      field: name,
      desc,
      nulls: field.nullable ? (nulls ?? (desc ? "first" : "last")) : "none",
      subject: sortValue(field),
    };
  });
  const exactKeys = order.map(({ field, subject }) => exactKey(model.known(field), subject));
  return {
    order,
    exactKeys,
    keys: remembered((writer) => writeColumns(keyColumns(exactKeys), writer)),
    orderBy: remembered((writer) => orderBy(order, writer)),
    name: orderName(order.filter(({ field }, at) => order.findIndex((key) => key.field === field) === at)),
  };
});

/** The type that a cursor holds the field in. JSON has one kind of number, whatever the field declares. */
function cursorType({ scalar, route }: Field): ScalarType {
  if (route.steps && valueTypes[scalar].kind === "number") return "decimal";
  return scalar.endsWith("int") ? "bigint" : scalar;
}

/** A sort key in a form that neither the database's text nor a driver rounds. */
function exactKey(field: Field, subject: OrderKey["subject"]): Expr {
  const type = cursorType(field);
  const value = asExpr(subject);
  if (type === "string" || type === "enum" || type === "bool") return value;
  const isFloat = type === "float" || type === "real";
  return (writer) => {
    if (writer.dialect === "sqlite" && (isFloat || type === "decimal")) return value(writer);
    return writer.dialect === "mysql" && isFloat ? `(${value(writer)} + 0e0)` : asText(subject)(writer);
  };
}

/** Values that Postgres can store, though no filter can name them. */
function isSpecial(type: ScalarType, text: string): boolean {
  if (type === "date" || type === "timestamp") return /^-?infinity$/.test(text);
  return /^(float|real|decimal)$/.test(type) && /^(NaN|-?Infinity)$/.test(text);
}

/** Undefined for a value that the database would reject. */
function bindKey(field: Field, given: NonNullable<CursorValue>): Expr | undefined {
  const type = cursorType(field);
  const text = `${given}`;
  const bindPlain: Binder = (value) => (writer) => writer.bind(value as Scalar, undefined, "k");
  const bind = bindAs(type) ?? bindPlain;
  if (isSpecial(type, text)) return bindPlain(text);
  // A computed decimal can have more digits than a filter may.
  if (type === "decimal") return /^-?\d+(\.\d+)?(e[-+]?\d{1,3})?$/.test(text) ? bind(given) : undefined;
  const value = valueTypes[type].read(text);
  if (value === undefined) return undefined;
  if (type === "bigint") return bind(Number.isSafeInteger(Number(value)) ? Number(value) : value);
  if (type !== "timestamp") return bind(type === "uuid" ? text : value);
  if (!field.sortAsText) return bind(value);
  // SQLite then sorts the stored text, so the cursor compares that text too.
  return (writer) => (writer.dialect === "sqlite" ? bindPlain(text) : bind(value))(writer);
}

/** The sort keys in the query's cursor, checked against their types. Throws a 400 problem. */
export function cursorPosition(query: Query, model: Model, order?: readonly OrderKey[]): (Expr | null)[] | undefined {
  const cursor = query.before ?? query.after;
  if (cursor === undefined) return undefined;
  const parameter = model.names[query.before ? "before" : "after"] || "cursor";
  if (!model.key.length) clientFault(parameter, "is not supported here: page by offset");
  const keys = order ?? orderingOf(query.sort, model).order;
  return cursorValues(cursor, keys, parameter).map((value, index) => {
    const field = model.known((keys[index] as OrderKey).field);
    if (value === null && field.nullable) return value;
    return (
      (value !== null && !(value instanceof Uint8Array) && bindKey(field, value)) ||
      clientFault(parameter, `holds an impossible value of "${field.name}"`)
    );
  });
}
