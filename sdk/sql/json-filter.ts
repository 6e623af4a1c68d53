// Mongo's operators on a JSON document or a Postgres array. As in MongoDB, a path goes through arrays, a comparison
// with an array holds if it does for some element, types never mix, and a test is true or false and never NULL.
import { cast } from "./cast.ts";
import {
  type Comparison,
  type Condition,
  comparisonsIn,
  isBranch,
  isTextOperator,
  negate,
  type Operand,
} from "./condition.ts";
import { type Fail, programFault } from "./errors.ts";
import { isJsonKey, type JsonKind, jsonValue, kindOf } from "./json-path.ts";
import type { Subject, TableScope, Writer } from "./writer.ts";

type Compile = (condition: Condition, writer: Writer) => string;

const longestPath = 8;

export function checkPath(field: string, path: readonly string[], fail: Fail): void {
  if (path.length > longestPath) fail(field, `has a path of more than ${longestPath} keys`);
  if (!path.every((key) => key.length <= 200 && isJsonKey(key)))
    fail(field, "has a key that is empty, too long, or holds ' \" \\ or ?");
}

/** Splits a dotted name into a column and a path inside it. A name that can mean a table's column does. */
export function splitField(field: string, scope: TableScope | undefined): [column: string, path: string[]] {
  const parts = field.split(".");
  const tables: string[] = [];
  let isOpen = !scope;
  for (let at = scope; at; at = at.outer) {
    isOpen ||= !at.tables;
    for (const table of at.tables ?? []) tables.push(table.slice(table.lastIndexOf(".") + 1).toLowerCase());
  }
  const table = parts.slice(0, -1).findIndex((part, at) => at < 2 && tables.includes(part.toLowerCase()));
  const length = table >= 0 ? table + 2 : isOpen ? parts.length : 1;
  return [parts.slice(0, length).join("."), parts.slice(length)];
}

const by = <Choice>({ dialect }: Writer, postgres: Choice, sqlite: Choice, mysql: Choice): Choice =>
  dialect === "postgres" ? postgres : dialect === "sqlite" ? sqlite : mysql;

function isType(json: string, type: "array" | "object" | "string" | "null", writer: Writer): string {
  const name = by(writer, type, type === "string" ? "text" : type, type.toUpperCase());
  return `${by(writer, "jsonb_typeof", "json_type", "json_type")}(${json}) = '${name}'`;
}

function member(json: string, key: string | number, writer: Writer): string {
  const isIndex = typeof key === "number";
  if (writer.dialect === "postgres") return `(${json} -> ${isIndex ? key : `'${key}'`})`;
  const path = isIndex ? `'$[${key}]'` : `'$."${key}"'`;
  return writer.dialect === "sqlite" ? `(${json} -> ${path})` : `json_extract(${json}, ${path})`;
}

/** The FROM of one EXISTS. Each step into an array adds a table to it, so the SQL grows no faster than the path. */
class Walk {
  readonly from: string[] = [];
  readonly #writer: Writer;

  constructor(writer: Writer) {
    this.#writer = writer;
  }

  /** Each element of `array`, which is an array or NULL. */
  each(array: string): string {
    const writer = this.#writer;
    const alias = writer.freshAlias();
    this.from.push(
      by(
        writer,
        `jsonb_array_elements(${array}) AS ${alias}(element)`,
        `json_each(${array}) AS ${alias}`,
        `JSON_TABLE(${array}, '$[*]' COLUMNS (element JSON PATH '$')) AS ${alias}`,
      ),
    );
    if (writer.dialect !== "sqlite") return `${alias}.element`;
    return `iif(${alias}.type IN ('true', 'false'), ${alias}.type, iif(${alias}.atom IS NULL, ${alias}.value, json_quote(${alias}.atom)))`;
  }

  /** An array of the one value. A missing value becomes null. */
  wrap(json: string): string {
    return by(
      this.#writer,
      `jsonb_build_array(${json})`,
      `'[' || coalesce(${json}, 'null') || ']'`,
      `CONCAT('[', COALESCE(${json}, 'null'), ']')`,
    );
  }

  /** Each element if the value is an array, and else the value itself. */
  spread(json: string): string {
    return this.each(`CASE WHEN ${isType(json, "array", this.#writer)} THEN ${json} ELSE ${this.wrap(json)} END`);
  }

  /** A column as JSON. Text is parsed, as it must be on SQLite, and counts as missing if it is no JSON. */
  open(column: Subject): string {
    const writer = this.#writer;
    const value = () => writer.subject(column);
    if (writer.dialect === "sqlite") {
      // Named directly in json_each, a column called value, key or path would mean json_each's own.
      const alias = writer.freshAlias();
      this.from.push(`(SELECT iif(json_valid(${value()}), ${value()}, NULL) AS mik_json) AS ${alias}`);
      return `${alias}.mik_json`;
    }
    const json =
      writer.dialect === "mysql"
        ? `IF(JSON_VALID(${value()}), ${value()}, NULL)`
        : `CASE WHEN pg_typeof(${value()}) IN ('text', 'varchar') AND ${value()}::text ~ '^\\s*[[{]' THEN ${value()}::text::jsonb ELSE to_jsonb(${value()}) END`;
    // An expression can hold parameters, which on MySQL cannot be repeated as text.
    return typeof column === "string" && writer.dialect === "mysql" ? json : this.each(this.wrap(json));
  }
}

/** One JSON value against the comparison's. NULL where their types differ. */
function testValue(comparison: Comparison, json: string, writer: Writer, compile: Compile): string {
  const { op, value } = comparison;
  const isNull = `(${json} IS NULL OR ${isType(json, "null", writer)})`;
  if (value === null) return isNull;
  const asJson = (item: Operand) =>
    item instanceof Uint8Array
      ? programFault(op, "cannot compare JSON with bytes")
      : item instanceof Date
        ? item.toISOString()
        : item;
  const test = (kind: JsonKind, given: Comparison["value"]): string => {
    let field = jsonValue({ document: () => json, keys: [] }, kind);
    if (op.startsWith("$bits")) field = cast(field, "bigint");
    if (kind === "text") {
      const text = `CASE WHEN ${isType(json, "string", writer)} THEN ${field(writer)} END`;
      // Strings compare by code point, whatever the database's collation.
      const exact =
        isTextOperator(op) || comparison.ignoreCase
          ? text
          : by(writer, `${text} COLLATE "C"`, text, `CAST(${text} AS BINARY)`);
      field = () => exact;
    }
    const plain = { ...comparison, op: op === "$is" ? "$eq" : op, path: undefined, dotted: false, typed: true };
    return compile({ ...plain, field, value: given } as Comparison, writer);
  };
  if (!Array.isArray(value)) return test(kindOf(value), asJson(value as Operand));
  const values = value.map(asJson);
  if (op !== "$in")
    return values.every((item) => kindOf(item) === kindOf(values)) ? test(kindOf(values), values) : "1 = 0";
  const tests = (["text", "number", "bool"] as const).flatMap((kind) => {
    const alike = values.filter((item) => item !== null && kindOf(item) === kind);
    return alike.length ? test(kind, alike) : [];
  });
  return `(${[...tests, values.includes(null) ? isNull : "1 = 0"].join(" OR ")})`;
}

/** The filter of an `$elemMatch`, on one element. */
function testElement(condition: Condition, element: string, writer: Writer, compile: Compile): string {
  if (isBranch(condition)) {
    const of = condition.of.map(
      (part): Condition => ({ op: "$sql", expr: () => testElement(part, element, writer, compile) }),
    );
    return compile({ op: condition.op, of } as Condition, writer);
  }
  if (condition.op === "$sql") return condition.expr(writer);
  const { op, path = [], value } = condition;
  if (op === "$ne" || op === "$nin") return `NOT ${testElement(negate(condition), element, writer, compile)}`;
  if (op === "$exists" && !path.length) return value ? "(1 = 1)" : "(1 = 0)";
  if (path.length || op === "$size" || op === "$elemMatch")
    return exists(condition, () => element, path, writer, compile);
  return `COALESCE(${testValue(condition, element, writer, compile)}, 1 = 0)`;
}

function exists(
  comparison: Comparison,
  start: (walk: Walk) => string,
  path: readonly string[],
  writer: Writer,
  compile: Compile,
): string {
  const { op, value, where } = comparison;
  const walk = new Walk(writer);
  const tests: string[] = [];
  let json = start(walk);
  const isArray = () => isType(json, "array", writer);
  for (const key of path) {
    if (/^(0|[1-9]\d{0,8})$/.test(key)) {
      json = walk.each(walk.wrap(json));
      json = `CASE WHEN ${isArray()} THEN ${member(json, +key, writer)} ELSE ${member(json, key, writer)} END`;
      continue;
    }
    const holder = walk.spread(json);
    // Null matches a key that an object lacks, but an array's other elements have no keys to lack.
    if ([value].flat().includes(null))
      tests.push(`(${isType(holder, "object", writer)} OR NOT COALESCE(${isArray()}, 1 = 0))`);
    json = member(holder, key, writer);
  }
  if (op === "$exists") tests.push(`${json} IS NOT NULL`);
  else if (op === "$size") {
    const length = by(writer, "jsonb_array_length", "json_array_length", "json_length");
    tests.push(`CASE WHEN ${isArray()} THEN ${length}(${json}) END = ${writer.bind(value as number)}`);
  } else if (where) {
    const element = walk.each(`CASE WHEN ${isArray()} THEN ${json} END`);
    if (comparisonsIn(where).some((inner) => inner.path?.length)) tests.push(isType(element, "object", writer));
    tests.push(testElement(where, element, writer, compile));
  } else tests.push(testValue(comparison, walk.spread(json), writer, compile));
  const from = walk.from.length ? `FROM ${walk.from.join(", ")}` : by(writer, "", "", "FROM DUAL");
  const test = `EXISTS (SELECT 1 ${from} WHERE ${tests.join(" AND ")})`;
  return op === "$exists" && !value ? `NOT ${test}` : test;
}

export function compareJson(
  comparison: Comparison,
  column: Subject,
  path: readonly string[],
  writer: Writer,
  compile: Compile,
): string {
  const { op } = comparison;
  checkPath(`${comparison.field}`, path, programFault);
  const isOpposite = op === "$ne" || op === "$nin";
  const test = exists(
    isOpposite ? (negate(comparison) as Comparison) : comparison,
    (walk) => walk.open(column),
    path,
    writer,
    compile,
  );
  return isOpposite ? `NOT ${test}` : test;
}
