import { cursorValues } from "./cursor.ts";
import { clientFault, programFault } from "./errors.ts";
import { schemaIssue } from "./merge.ts";
import { bindKey } from "./operand.ts";
import { type OrderKey, readSort, type SortKey } from "./order.ts";
import type { ColumnPlan } from "./read-columns.ts";
import type { ReadOptions } from "./read-options.ts";
import type { SelectPlan } from "./select.ts";

function sortKeys(options: ReadOptions, last: readonly string[]): SortKey[] {
  const { order = [], sort, allowSort } = options;
  if (!allowSort) {
    if (sort !== undefined) programFault("sort", "needs allowSort, the fields that a client may sort by");
    return last.length ? readSort([...readSort(order), ...last]) : readSort(order);
  }
  const chosen = readSort("sort" in options ? `${sort ?? ""}` : order, clientFault);
  for (const { field } of chosen) {
    if (!allowSort.includes(field)) clientFault(field, `cannot be sorted by; allowed: ${allowSort.join(", ")}`);
  }
  return readSort([...chosen, ...readSort(order), ...last], clientFault);
}

/** Paging numbers nearly always come from a client, and are written into the SQL. */
function wholeNumber(name: string, value: number | undefined): number | undefined {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 0)) return value;
  return clientFault(name, "must be a whole number from 0 to 2^53 - 1");
}

export function planRange(options: ReadOptions): Pick<SelectPlan, "limit" | "offset"> {
  const limit = wholeNumber("limit", options.limit);
  const page = wholeNumber("page", options.page);
  let offset = wholeNumber("offset", options.offset);
  if (page !== undefined) {
    if (limit === undefined || offset !== undefined) return programFault("page", "needs limit, and excludes offset");
    offset = wholeNumber("page", Math.max(page - 1, 0) * limit);
  }
  return { limit, offset };
}

/** `key` are the unique fields that end the order. */
export function planOrder(options: ReadOptions, key: readonly string[], { aliases, columns }: ColumnPlan): OrderKey[] {
  const cursor = options.before || options.after;
  const keys = sortKeys(options, key);
  return keys.map(({ field, desc, nulls }, index): OrderKey => {
    const renamed = aliases && columns.find(({ as, subject }) => as === field && typeof subject === "string");
    const unique = key.length ? key.includes(field) : cursor && index === keys.length - 1;
    return { field, desc, nulls: nulls ?? (unique ? "none" : undefined), subject: renamed?.subject ?? field };
  });
}

/** The sort keys of the row that the cursor names, if there is one. */
export function planPosition(
  options: ReadOptions,
  order: readonly OrderKey[],
  { aliases }: ColumnPlan,
  offset = 0,
): SelectPlan["position"] {
  const { after, before } = options;
  const cursor = before || after;
  if (!cursor) return undefined;
  const parameter = before ? "before" : "after";
  if (!order.length) programFault(parameter, "needs an order");
  if ((after && before) || offset) clientFault(parameter, "cannot be used with another cursor, page or offset");
  return cursorValues(cursor, order, parameter).map((value, index) => {
    if (value === null) return value;
    const { field } = order[index] as OrderKey;
    const schema = options.checkCursor?.[field];
    if (schema && schemaIssue(schema, value)) clientFault(parameter, `holds an impossible value of "${field}"`);
    return bindKey(value, aliases?.get(field), parameter);
  });
}
