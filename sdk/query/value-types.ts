import { fixedWidth, isDate, readTimestamp } from "../../protocol/timestamp.ts";
import type { JsonKind } from "../sql/json-path.ts";
import { schemaIssue } from "../sql/merge.ts";
import { isStorable } from "../sql/values.ts";
import type { ScalarType, ValueRules } from "./field-options.ts";
import type { QueryValue } from "./query.ts";
import { choices } from "./suggest.ts";

interface ValueType {
  /** How it is stored in JSON. */
  kind: JsonKind;
  /** Completes "must be". */
  expected: string;
  /** Undefined for text that is no such value, or that a database would reject. */
  read(text: string): QueryValue | undefined;
}

function readInteger(text: string, bound: number): number | undefined {
  const value = /^[-+]?\d{1,20}$/.test(text) ? Number(text) + 0 : Number.NaN;
  return value >= -bound && value < bound ? value : undefined;
}

export function readFloat(text: string, least = 0, most = Number.MAX_VALUE): number | undefined {
  const value = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i.test(text) ? Number(text) + 0 : Number.NaN;
  if (value === 0) return /^[^e]*[1-9]/i.test(text) ? undefined : value;
  return Math.abs(value) >= least && Math.abs(value) <= most ? value : undefined;
}

export function readBool(text: string): boolean | undefined {
  return /^(true|1|yes|on)$/i.test(text) ? true : /^(false|0|no|off)$/i.test(text) ? false : undefined;
}

export const valueTypes: Record<ScalarType, ValueType> = {
  string: {
    kind: "text",
    expected: "text without a NUL or a broken character",
    read: (text) => (isStorable(text) ? text : undefined),
  },
  enum: { kind: "text", expected: "text", read: (text) => text },
  uuid: {
    kind: "text",
    expected: "a UUID",
    read: (text) => (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? text.toLowerCase() : undefined),
  },
  bool: { kind: "bool", expected: "true or false", read: readBool },
  smallint: { kind: "number", expected: "an integer from -32768 to 32767", read: (text) => readInteger(text, 32_768) },
  int: {
    kind: "number",
    expected: "an integer from -2147483648 to 2147483647",
    read: (text) => readInteger(text, 2_147_483_648),
  },
  bigint: {
    kind: "number",
    expected: "an integer that fits 64 bits",
    read(text) {
      const value = /^[-+]?\d{1,20}$/.test(text) ? BigInt(text) : undefined;
      return value !== undefined && BigInt.asIntN(64, value) === value ? value : undefined;
    },
  },
  real: {
    kind: "number",
    expected: "a number that fits 32 bits",
    read: (text) => readFloat(text, 1e-45, 3.4028235e38),
  },
  float: { kind: "number", expected: "a number that fits 64 bits", read: (text) => readFloat(text) },
  decimal: {
    kind: "number",
    expected: "a decimal with at most 35 digits before the point and 30 after it",
    read: (text) => (/^[-+]?(?:\d{1,35}(?:\.\d{1,30})?|\.\d{1,30})$/.test(text) ? text.replace("+", "") : undefined),
  },
  date: {
    kind: "text",
    expected: "a real date, such as 2024-01-31",
    read: (text) => (isDate(text) ? text : undefined),
  },
  timestamp: { kind: "text", expected: "a real time, such as 2024-01-31T10:30:00Z", read: readTimestamp },
};

export interface TypedRules extends ValueRules {
  readonly scalar: ScalarType;
}

/** Whether a value that did not arrive as text is of the JSON type that `scalar` needs. */
function fitsJson(scalar: ScalarType, value: unknown): boolean {
  const { kind } = valueTypes[scalar];
  if (typeof value === "string") return kind === "text" || scalar === "bigint" || scalar === "decimal";
  if (typeof value === "number") return kind === "number" && (scalar !== "bigint" || Number.isSafeInteger(value));
  if (value instanceof Date) return scalar === "timestamp";
  return typeof value === (kind === "bool" ? "boolean" : kind === "number" && "bigint");
}

/** The value as something that `<` orders rightly. */
function magnitude(scalar: ScalarType, value: QueryValue): number | bigint | string {
  if (scalar === "timestamp") return fixedWidth(readTimestamp(`${value}`) ?? "");
  return scalar === "decimal" ? Number(value) : (value as number);
}

/** Converts and checks one value. `typed` says that it comes from JSON or code, where nothing is coerced. */
export function readValue(
  rules: TypedRules,
  given: unknown,
  typed: boolean,
  refuse: (cause: string) => never,
): QueryValue {
  const { scalar, values, min, max, schema } = rules;
  const type = valueTypes[scalar];
  if (typed && !fitsJson(scalar, given)) refuse(`must be ${scalar === "string" ? "a string" : type.expected}`);
  const text = given instanceof Date ? given.toISOString() : `${given}`;
  // A + that nobody encoded arrives as a space.
  const value = type.read(type.kind === "number" && text.includes(" ") ? text.trim().replace(/e /i, "e+") : text);
  if (value === undefined) return refuse(`must be ${type.expected}`);
  if (values && !values.includes(text)) refuse(`is not a known value${choices(text, values)}`);
  if (min !== undefined || max !== undefined) {
    const size = scalar === "string" ? [...text].length : magnitude(scalar, value);
    const unit = scalar === "string" ? " characters long" : "";
    if (min !== undefined && size < magnitude(scalar, min)) refuse(`must be at least ${min}${unit}`);
    if (max !== undefined && size > magnitude(scalar, max)) refuse(`must be at most ${max}${unit}`);
  }
  const issue = schema && schemaIssue(schema, value);
  return issue ? refuse(`is refused: ${issue}`) : value;
}
