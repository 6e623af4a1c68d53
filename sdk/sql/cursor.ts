import { decodeBase64, encodeBase64Url } from "../core/base64.ts";
import { parseJson, stringify } from "../core/json.ts";
import { decodeUtf8, encodeUtf8 } from "../core/utf8.ts";
import { clientFault, programFault } from "./errors.ts";
import { orderName, readSort, type SortKey } from "./order.ts";
import { isPlainObject, isScalar, isStorable } from "./values.ts";

/** The value of one sort key in a cursor. */
export type CursorValue = null | boolean | number | bigint | string;

interface Position {
  values: Record<string, CursorValue>;
  order: string | undefined;
  binary?: string[] | undefined;
}

type Order = string | readonly (string | SortKey)[];

/** A cursor without `$v` is version 1 as well: that is what the Rust SDK writes. */
const formatVersion = 1;
/** Version 2 adds `$bytes`, the fields whose values are bytes in base64. Only a cursor that has some uses it. */
const versionWithBytes = 2;
const longestCursor = 4096;

/**
 * A position in a sorted list, for `after` and `before`.
 *
 * @example
 * ```ts
 * import { Cursor } from "mik-sdk/sql";
 *
 * new Cursor(["-created_at", "id"]).string("created_at", "2024-01-15 10:30:00").int("id", 42).encode();
 * ```
 */
export class Cursor {
  readonly values: Record<string, CursorValue> = Object.create(null);
  /** The order that the position belongs to. Under any other, the cursor is refused. */
  order: string | undefined;
  /** The fields whose values stand for bytes, in base64. */
  declare binary?: string[] | undefined;

  constructor(order?: Order) {
    this.order = order === undefined ? order : orderName(readSort(order));
  }

  /** The position of `row`, which holds every field of `order`. */
  static from(row: object, order: Order): Cursor {
    const cursor = new Cursor(order);
    for (const { field } of readSort(order)) {
      const name = field in row ? field : field.slice(field.lastIndexOf(".") + 1);
      const value = (row as Record<string, unknown>)[name];
      if (value instanceof Uint8Array) cursor.bytes(field, value);
      else cursor.set(field, value as CursorValue);
    }
    return cursor;
  }

  /** Throws a 400 problem that names `parameter`. */
  static decode(text: string, parameter = "cursor"): Cursor {
    return Object.assign(new Cursor(), decodeCursor(text, parameter));
  }

  set(field: string, value: CursorValue): this {
    if (!isScalar(value) || (value && typeof value === "object")) {
      programFault(field, "a cursor needs a string, number, boolean or null; a Date has lost its microseconds");
    }
    this.values[field] = value;
    return this;
  }

  string(field: string, value: string): this {
    return this.set(field, value);
  }

  /** Takes an integer beyond 2^53 as a bigint or as digits. */
  int(field: string, value: number | bigint | string): this {
    return this.set(field, typeof value === "string" ? BigInt(value) : value);
  }

  bytes(field: string, value: Uint8Array): this {
    this.binary = [...(this.binary ?? []), field];
    return this.set(field, encodeBase64Url(value));
  }

  encode(): string {
    const { values, order, binary } = this;
    const content: Record<string, unknown> = { ...values };
    let big: string[] | undefined;
    for (const field in values) if (typeof values[field] === "bigint") big = [...(big ?? []), field];
    if (order !== undefined || big || binary) {
      content.$v = binary ? versionWithBytes : formatVersion;
      content.$order = order;
      if (binary) content.$bytes = binary;
      if (big) content.$bigint = big;
    }
    const text = encodeBase64Url(encodeUtf8(stringify(content)));
    if (text.length > longestCursor) clientFault("sort", "sorts by values too long for a cursor: page by offset");
    return text;
  }
}

function decodeCursor(text: string, parameter: string): Position {
  const invalid = () => clientFault(parameter, "is not a valid cursor");
  if (text.length > longestCursor) clientFault(parameter, `is longer than ${longestCursor} characters`);
  let content: unknown;
  try {
    content = parseJson(decodeUtf8(decodeBase64(text) as Uint8Array) as string);
  } catch {
    invalid();
  }
  if (!isPlainObject(content)) return invalid();
  const { $v = formatVersion, $order, $bigint = [], $bytes, ...values } = content;
  if ($v !== formatVersion && !($v === versionWithBytes && $bytes))
    clientFault(parameter, "is a cursor of a newer format than this service reads");
  if (!Array.isArray($bigint) || typeof ($order ?? "") !== "string") return invalid();
  const cursor: Position = { values: Object.create(null), order: ($order ?? undefined) as string | undefined };
  for (const [field, value] of Object.entries(values)) {
    const big = $bigint.includes(field);
    if (!isScalar(value) || !isStorable(`${value}`) || (big && !/^-?\d{1,20}$/.test(`${value}`))) invalid();
    cursor.values[field] = big ? BigInt(`${value}`) : (value as CursorValue);
  }
  if ($bytes === undefined) return cursor;
  const isBytes = (field: string) => typeof values[field] === "string" && decodeBase64(values[field]);
  return Array.isArray($bytes) && $bytes.every(isBytes) ? { ...cursor, binary: $bytes } : invalid();
}

/** Not `instanceof`, which would pull the class into a service that only passes cursors on. */
const isBuilt = (cursor: string | Cursor): cursor is Cursor => typeof (cursor as Cursor).encode === "function";

/** The cursor's value for each key. It must be a cursor of this very order. */
export function cursorValues(
  cursor: string | Cursor,
  keys: readonly SortKey[],
  parameter: string,
): (CursorValue | Uint8Array)[] {
  const { values, order, binary } = isBuilt(cursor) ? cursor : decodeCursor(`${cursor}`, parameter);
  const name = orderName(keys);
  if (
    (order ?? name) !== name ||
    Object.keys(values).length !== keys.length ||
    keys.some((key) => !(key.field in values))
  ) {
    clientFault(parameter, `is a cursor of another order than ${name}`);
  }
  return keys.map(
    ({ field }) => (binary?.includes(field) ? decodeBase64(`${values[field]}`) : values[field]) as CursorValue,
  );
}
