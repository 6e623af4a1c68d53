// Finishes the rows of a resource's page, which a component would have to do in an interpreter.
import { type FinishedRows, KEY_COLUMN, keptRows, type PageRequest, scalarValue } from "../../protocol/page-rows.ts";
import { unprocessable } from "../core/errors.ts";
import type { Result } from "./backend.ts";

/** More would hold up other requests, so it is left to the client. */
const LONGEST_ROWS = 1024 * 1024;
const MOST_VALUES = 100_000;
const LARGEST_SCALE = 1000;

function isField(field: unknown): boolean {
  if (!Array.isArray(field)) return false;
  const [name, column, scalar, scale] = field;
  const isNamed = typeof name === "string" && name !== "__proto__" && typeof column === "string";
  return isNamed && typeof scalar === "string" && (scale === undefined || typeof scale === "number");
}

export function readPageRequest(given: unknown): PageRequest {
  const { fields, limit, backwards } = Object(given);
  const hasRange = Number.isSafeInteger(limit) && limit >= 0 && typeof backwards === "boolean";
  if (hasRange && Array.isArray(fields) && fields.every(isField)) return { fields, limit, backwards };
  throw unprocessable("page must have fields, a list of [name, column, type], a limit, and backwards");
}

/** Whether a client that parses the JSON gets this very value, and a `returns` schema has nothing to cut from it. */
const isPlain = (value: unknown): boolean =>
  typeof value === "number"
    ? Number.isFinite(value) && !Object.is(value, -0)
    : typeof value === "string" || typeof value === "boolean" || value === null;

/** Undefined where the client has to finish the rows itself. */
export function finishPage({ rows, count, binary }: Result, request: PageRequest): FinishedRows | undefined {
  const fields = request.fields.map(([name, column, scalar, scale]) => ({ name, column, scalar, scale }));
  if (!rows || binary || rows.length > LONGEST_ROWS || count * fields.length > MOST_VALUES) return undefined;
  let size = 0;
  const kept = keptRows<Record<string, unknown>>(JSON.parse(rows), request.limit, request.backwards);
  const finished: Record<string, unknown>[] = [];
  for (const raw of kept) {
    const row: Record<string, unknown> = {};
    for (const field of fields) {
      const found = raw[field.column] ?? null;
      if (!isPlain(found) || (field.scale ?? 0) > LARGEST_SCALE) return undefined;
      const value = scalarValue(field, found);
      size += field.name.length + (typeof value === "string" ? value.length : 0);
      if (!isPlain(value) || size > 2 * LONGEST_ROWS) return undefined;
      row[field.name] = value;
    }
    finished.push(row);
  }
  const ends = kept
    .filter((_, index) => index === 0 || index === kept.length - 1)
    .map((raw) => Object.fromEntries(Object.entries(raw).filter(([column]) => column.startsWith(KEY_COLUMN))));
  return { page: JSON.stringify(finished), rows: ends, row_count: count };
}
